"""Data of any kind, predicted by a user's Python function of (layers, frequencies)."""

from pathlib import Path

import numpy as np

from hpcinv._native.solver import PythonSolver, Solver
from hpcinv.arrays import Array, Arrays
from hpcinv.config.schema import CustomData
from hpcinv.data.channels import read_channels
from hpcinv.data.text import read_text
from hpcinv.errors import InputError
from hpcinv.forward.custom import CheckedSolver, find_function
from hpcinv.methods.base import Experiment, Method, Reach
from hpcinv.problem import DataSet, Series


class Custom(Method[CustomData]):
    axis_label = "Frequency (Hz)"
    log_axis = True
    falling_axis = True
    step_seconds = 1e-3

    def load(self, settings: CustomData, folder: Path) -> DataSet:
        found = read_channels(folder / settings.file, settings.complex)
        series = [Series(label, "", found.frequency) for label in found.labels]
        data = DataSet(settings, found.values.ravel(), found.errors.ravel(), series, found.notes)
        data.source, data.folder = _source(settings, folder), str(folder)
        return data

    def files(self, settings: CustomData) -> list[str]:
        place = settings.solver.rpartition(":")[0]
        return [settings.file, place] if place.endswith(".py") else [settings.file]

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
        channels = len(data.series) // (2 if settings.complex else 1)
        checked = _checked(settings, data.source, Path(data.folder), data.series[0].axis, channels)
        return PythonSolver(checked, len(data.axis))

    def simulate(self, settings: CustomData, experiment: Experiment) -> Arrays:
        frequency, folder = experiment.log_spaced()[::-1], experiment.folder
        checked = _checked(settings, _source(settings, folder), folder, frequency, None)
        columns = {"frequency_hz": frequency}
        for number, clean in enumerate(checked.by_channel(experiment.earth).T, 1):
            error = experiment.plan.error * abs(clean)
            parts = {"re": clean.real, "im": clean.imag} if settings.complex else {"value": clean}
            columns |= {f"{k}_{number}": experiment.noisy(v, error) for k, v in parts.items()}
            columns[f"error_{number}"] = error
        return columns


def _checked(
    settings: CustomData, source: str | None, folder: Path, frequency: Array, channels: int | None
) -> CheckedSolver:
    name, options = settings.solver, settings.options
    function = find_function(name, source, folder)
    return CheckedSolver(name, function, options, frequency, channels, settings.complex)


def _source(settings: CustomData, folder: Path) -> str | None:
    place, _, function = settings.solver.rpartition(":")
    if not place or not function.isidentifier():
        raise InputError(
            f'solver \'{settings.solver}\': expected "FILE.py:FUNCTION" or "MODULE:FUNCTION", '
            "naming a function at the top level"
        )
    return read_text(folder / place) if place.endswith(".py") else None
