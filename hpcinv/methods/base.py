"""What a kind of data must provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from hpcinv._native.solver import Solver
from hpcinv.arrays import Array, Arrays
from hpcinv.config.schema import Data, Simulation
from hpcinv.problem import DataSet

Settings = TypeVar("Settings", bound=Data)

# Draws noise of unit size for a series of the given length.
NoiseSource = Callable[[int], Array]


@dataclass(frozen=True)
class Reach:
    """What a data set says of the earth before any inversion. It sets the model's defaults."""

    shallowest: float  # m
    deepest: float  # m
    bounds: dict[str, tuple[float, float]]  # a wide prior for each property that the data sense


@dataclass(frozen=True)
class Curve:
    """A panel of a figure of the data."""

    label: str
    axis: Array
    values: Array
    error: Array
    logarithmic: bool = False  # values and errors are then in log10 units


class Method(ABC, Generic[Settings]):
    axis_label: str  # of Series.axis
    log_axis: bool
    falling_axis = False
    step_seconds: float  # the rough cost of a step, which sets the default length of a run

    @abstractmethod
    def load(self, settings: Settings, folder: Path) -> DataSet:
        """Read and check the data. The result's settings have their defaults filled in."""

    @abstractmethod
    def describe(self, data: DataSet) -> str:
        """What is fitted, in a line."""

    def curves(self, data: DataSet, values: Array, error: Array) -> list[Curve]:
        """Observed or predicted values, in the form that people are used to seeing."""
        return [
            Curve(
                f"{series.label} ({series.unit})", series.axis, values[..., span], error[..., span]
            )
            for series, span in zip(data.series, data.spans(), strict=True)
        ]

    @abstractmethod
    def reach(self, data: DataSet) -> Reach: ...

    @abstractmethod
    def solver(self, settings: Settings, data: DataSet) -> Solver: ...

    @abstractmethod
    def simulate(
        self, settings: Settings, plan: Simulation, layers: Array, noise: NoiseSource
    ) -> Arrays:
        """Noisy data over `layers`, as the named columns of a table that load() reads."""
