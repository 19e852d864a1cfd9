"""What a kind of data must provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar, cast

import numpy as np
from msgspec.structs import replace

from hpcinv._native.solver import Solver
from hpcinv.arrays import Array, Arrays
from hpcinv.config.schema import AnyModel, Data, Simulation
from hpcinv.errors import InputError
from hpcinv.forward.layers import Earth
from hpcinv.problem import DataSet

Settings = TypeVar("Settings", bound=Data)


@dataclass(frozen=True)
class Experiment:
    """A simulated measurement."""

    plan: Simulation
    earth: Earth
    noise: Callable[[int], Array]  # draws a series of that length, at unit scale
    folder: Path

    def log_spaced(self) -> Array:
        """Its rising frequencies or periods."""
        if self.plan.span[0] <= 0:
            raise InputError("simulate.span = [low, high] is needed, above zero")
        return np.geomspace(self.plan.span[0], self.plan.span[1], self.plan.count)

    def noisy(self, clean: Array, error: Array | float) -> Array:
        return clean + error * self.noise(len(clean))


@dataclass(frozen=True)
class Reach:
    """What a data set says of the earth before any inversion. It sets the model's defaults."""

    shallowest: float  # m
    deepest: float  # m
    # A wide prior for each property that the data sense; None where the user must give one.
    bounds: dict[str, tuple[float, float] | None]


@dataclass(frozen=True)
class Curve:
    """A panel of a figure of the data."""

    label: str
    axis: Array
    values: Array
    error: Array
    logarithmic: bool = False  # values and errors are then in log10 units


class Method(ABC, Generic[Settings]):
    senses = "log10_resistivity"
    axis_label: str  # of Series.axis
    log_axis: bool
    falling_axis = False
    step_seconds: float  # the rough cost of a step, which sets the default length of a run

    def settings_of(self, data: DataSet) -> Settings:
        return cast(Settings, data.settings)

    @abstractmethod
    def load(self, settings: Settings, folder: Path) -> DataSet:
        """Read and check the data. The result's settings have their defaults filled in."""

    def files(self, settings: Settings) -> list[str]:
        """Those on which the results depend."""
        return [settings.file]

    @abstractmethod
    def describe(self, data: DataSet) -> str:
        """What is fitted, in a line."""

    def curves(self, data: DataSet, values: Array, error: Array) -> list[Curve]:
        """Observed or predicted values, in the form that people are used to seeing."""
        return [
            Curve(series.title, series.axis, values[..., span], error[..., span])
            for series, span in zip(data.series, data.spans(), strict=True)
        ]

    @abstractmethod
    def reach(self, data: DataSet) -> Reach: ...

    def image(self, data: DataSet, depth: Array) -> Array:
        """A quick picture of log10 resistivity as (sounding, depth); NaN if there is none."""
        return np.full((1, len(depth)), np.nan)

    def check_model(self, data: DataSet, model: AnyModel) -> None:
        """Refuse a prior under which these data cannot be predicted."""

    def filter_correlation(self, settings: Settings, plan: Simulation) -> float:
        """The r of simulated noise under the Gaussian law, where processing implies one."""
        raise InputError(f'{settings.file}: simulate.r is needed with correlation = "gaussian"')

    @abstractmethod
    def solver(self, data: DataSet) -> Solver: ...

    def share_places(self, data: DataSet, part: int, parts: int) -> Array:
        """Which data the solver of one of several shares adds to."""
        return np.concatenate([np.arange(s.start, s.stop)[part::parts] for s in data.spans()])

    def share_solver(self, data: DataSet, part: int, parts: int) -> Solver:
        """A solver for every `parts`-th frequency, which balances the cost."""
        series = [replace(series, axis=series.axis[part::parts]) for series in data.series]
        return self.solver(replace(data, series=series))

    @abstractmethod
    def simulate(self, settings: Settings, experiment: Experiment) -> Arrays:
        """Noisy data, as the named columns of a table that load() reads."""


def in_band(axis: Array, band: tuple[float, ...] | None, unit: str, path: Path) -> Array:
    """Which of a file's frequencies or periods the user has chosen."""
    low, high = band or (0.0, np.inf)
    slack = 1 + 1e-6  # files round 10 Hz to 9.999999
    inside = (axis * slack >= low) & (axis <= high * slack)
    if not inside.any():
        raise InputError(
            f"{path}: the band {low:g} to {high:g} {unit} is empty; the file covers "
            f"{axis.min():g} to {axis.max():g} {unit}"
        )
    return inside
