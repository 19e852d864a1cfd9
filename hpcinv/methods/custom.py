"""Data of any kind, predicted by a user's Python function of (layers, frequencies)."""

from pathlib import Path

import numpy as np

from hpcinv import limits
from hpcinv._native.solver import PythonSolver, Solver
from hpcinv.arrays import Array, Arrays
from hpcinv.config.schema import CustomData, Simulation
from hpcinv.data.table import read_table
from hpcinv.data.text import read_text
from hpcinv.errors import InputError
from hpcinv.forward.custom import CheckedSolver, find_function
from hpcinv.methods.base import Method, NoiseSource, Reach, log_spaced
from hpcinv.problem import DataSet, Series


class Custom(Method[CustomData]):
    axis_label = "Frequency (Hz)"
    log_axis = True
    falling_axis = True
    step_seconds = 1e-3

    def load(self, settings: CustomData, folder: Path) -> DataSet:
        """Columns: frequency, then for each channel `value, error` or `re, im, error`."""
        table = read_table(folder / settings.file)
        parts = 2 if settings.complex else 1
        if (table.width - 1) % (parts + 1) or len(
            table.rows
        ) * table.width > 2 * limits.DATA_PER_SET:
            raise InputError(
                f"{table.path}: has {table.width} columns; expected frequency, then "
                f"{'re, im' if settings.complex else 'value'} and error for each channel, and at "
                f"most {limits.DATA_PER_SET:,} values"
            )
        if table.find("(t|per|period)(s|sec)?") == 0:
            raise InputError(f"{table.path}: the first column must be frequency, not period")
        columns = np.array([table.numbers(i) for i in range(table.width)])
        table.require(np.isfinite(columns).all(axis=0), "a value is missing")
        table.require(columns[0] > 0, "the frequency must be above zero")
        table.require(
            (columns[parts + 1 :: parts + 1] > 0).all(axis=0), "errors must be above zero"
        )
        columns = columns[:, np.lexsort(-columns[::-1])]
        values = [i for i in range(1, table.width) if i % (parts + 1)]
        errors = [i - i % (parts + 1) + parts + 1 for i in values]
        labels = [table.names[i] if table.names else f"column {i + 1}" for i in values]
        series = [Series(label, "", columns[0]) for label in labels]
        data = DataSet(settings, columns[values].ravel(), columns[errors].ravel(), series)
        data.source, data.folder = _source(settings, folder), str(folder)
        return data

    def describe(self, data: DataSet) -> str:
        settings = self.settings_of(data)
        return (
            f"{settings.file}, {len(data.series)} series at {len(data.series[0].axis)} "
            f"frequencies, predicted by {settings.solver}"
        )

    def reach(self, data: DataSet) -> Reach:
        return Reach(np.inf, 0.0, dict.fromkeys(self.settings_of(data).properties))

    def solver(self, data: DataSet) -> Solver:
        settings = self.settings_of(data)
        function = find_function(settings.solver, data.source, Path(data.folder))
        channels = len(data.series) // (2 if settings.complex else 1)
        checked = CheckedSolver(
            settings.solver,
            function,
            settings.options,
            data.series[0].axis,
            channels,
            settings.complex,
        )
        return PythonSolver(checked, len(data.axis))

    def simulate(
        self,
        settings: CustomData,
        plan: Simulation,
        layers: Array,
        noise: NoiseSource,
        folder: Path,
    ) -> Arrays:
        frequency = log_spaced(plan)[::-1]
        function = find_function(settings.solver, _source(settings, folder), folder)
        checked = CheckedSolver(
            settings.solver, function, settings.options, frequency, None, settings.complex
        )
        columns = {"frequency_hz": frequency}
        for number, clean in enumerate(checked.by_channel(layers).T, 1):
            error = plan.error * abs(clean)
            for name, part in (("re", clean.real), ("im", clean.imag))[: 1 + settings.complex]:
                label = name if settings.complex else "value"
                columns[f"{label}_{number}"] = part + error * noise(plan.count)
            columns[f"error_{number}"] = error
        return columns


def _source(settings: CustomData, folder: Path) -> str | None:
    place, _, function = settings.solver.rpartition(":")
    if not place or not function.isidentifier():
        raise InputError(
            f'solver \'{settings.solver}\': expected "FILE.py:FUNCTION" or "MODULE:FUNCTION", '
            "naming a function at the top level"
        )
    return read_text(folder / place) if place.endswith(".py") else None
