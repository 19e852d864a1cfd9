"""Data with a user's solver: loading, defaults, the solver and simulation."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np

from hpcinv._native.solver import PythonSolver, Solver
from hpcinv.base.arrays import Array, Arrays
from hpcinv.physics.custom.keys import CustomData
from hpcinv.physics.custom.reader import read_channels
from hpcinv.physics.custom.solver import CheckedSolver, SolverName, find_function, named_function
from hpcinv.physics.dataset import DataSet, Series
from hpcinv.physics.method import Experiment, Method, SensedRange
from hpcinv.physics.properties import PROPERTIES, LayerProperty
from hpcinv.physics.selection import unmasked
from hpcinv.tables.text import read_text


class Custom(Method[CustomData]):
    keys = CustomData
    runs_user_code = True
    sees_resistors = True
    path_keys = ("file", "solver")
    axis_label = "Frequency (Hz)"
    log_axis = True
    falling_axis = True
    step_seconds = 1e-3

    def load(self, settings: CustomData, folder: Path) -> DataSet[CustomData]:
        found = read_channels(folder / settings.file, settings.complex, settings.reading)
        warnings = found.warnings
        kept = unmasked(found.frequency, settings.mask, "Hz", folder / settings.file, warnings)
        series = [Series(label, "", found.frequency[kept]) for label in found.labels]
        values, errors = found.values[:, kept].ravel(), found.errors[:, kept].ravel()
        data = DataSet(settings, values, errors, series, found.notes, warnings)
        data.source, data.folder = _source(settings, folder), str(folder)
        return data

    def naming(self, function: Callable[..., Any], where: str) -> AbstractContextManager[str]:
        return named_function(function, where)

    def senses(self, settings: CustomData) -> list[LayerProperty]:
        return [PROPERTIES[name] for name in settings.properties]

    def files(self, settings: CustomData, folder: Path) -> list[str]:
        file = SolverName.parse(settings.solver).file
        return [settings.file, file] if file else [settings.file]

    def describe(self, data: DataSet[CustomData]) -> str:
        settings = data.settings
        return (
            f"{settings.file}, {len(data.series)} series at {len(data.series[0].axis)} "
            f"frequencies, predicted by {settings.solver}"
        )

    def sensed_range(self, data: DataSet[CustomData]) -> SensedRange:
        return SensedRange(np.inf, 0.0, dict.fromkeys(data.settings.properties))

    def solver(self, data: DataSet[CustomData]) -> Solver:
        settings = data.settings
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
    file = SolverName.parse(settings.solver).file
    return read_text(folder / file) if file else None
