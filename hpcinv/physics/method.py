"""What a kind of data must provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, NamedTuple

import numpy as np
from msgspec.structs import replace

from hpcinv._native.rough import RoughSolver
from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.errors import InputError
from hpcinv.config.schema import AnyModel, Settings, Simulation
from hpcinv.physics.choice import Choices
from hpcinv.physics.dataset import DataSet, Remarks
from hpcinv.physics.earth import Earth
from hpcinv.physics.properties import LayerProperty
from hpcinv.physics.unknown import Unknown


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
class SensedRange:
    """What a data set says of the earth before any inversion. It sets the model's defaults."""

    shallowest: float  # m
    deepest: float  # m
    # A wide prior for each property that the data sense; None where the user must give one.
    bounds: dict[str, tuple[float, float] | None]
    resonant_period: float = 0.0  # s; the longest of data whose depth hangs on others' velocities


class Axis(NamedTuple):
    label: str  # with its unit in brackets
    values: Array

    @property
    def unit(self) -> str:
        return self.label.rpartition("(")[2].rstrip(")")


@dataclass(frozen=True)
class Curve:
    """A panel of a figure of the data, or one of its curves."""

    label: str
    axis: Array
    values: Array
    error: Array
    logarithmic: bool = False  # values and errors are then in log10 units
    name: str = ""  # if it has one, it shares logarithmic axes with the others of its label


@dataclass
class LinePoint(ABC):
    """One sounding of a file that holds many, small enough to send. Positions are in metres."""

    settings: Any
    name: str  # the same whichever soundings are chosen
    line: str
    fiducial: str
    row: int  # among the records of its file, from 1
    x: float
    y: float
    elevation: float
    fault: str  # why it cannot be inverted; if there is none, load() succeeds

    @abstractmethod
    def load(self, folder: Path) -> DataSet: ...

    @abstractmethod
    def content(self) -> bytes:
        """The values that it stands for."""


class Rough(NamedTuple):
    """A solver of a few features, from which matrix @ features + offsets is close to the data."""

    solver: RoughSolver
    matrix: Array
    offsets: Array
    seconds: float  # as Method.solve_seconds
    adapt: Callable[[Array], None] | None = None  # in burn-in, to a chain's table of layers

    def whole(self) -> RoughSolver:
        """The solver, set to predict all the data."""
        self.solver.set_output(self.matrix, self.offsets)
        return self.solver


class Method(ABC, Generic[Settings]):
    """A kind of data. Shared code asks its Method, and never tests for a kind."""

    keys: type[Settings]  # its table in the run file, whose tag is the name of the kind
    path_keys: tuple[str, ...] = ("file",)  # each holds a path, or a list of them
    system_suffixes: tuple[str, ...] = ()  # of the files that `init` takes for the key system
    free_keys: tuple[str, ...] = ()  # that change nothing but the values read, which are compared
    filled_keys: tuple[str, ...] = ()  # that the reader completes from what the file holds
    station_keys: tuple[str, ...] = ()  # that differ between the stations of a survey
    suffixes: tuple[str, ...] = ()  # of the files that make a folder a survey
    comes_in_lines = False  # whether one file holds many soundings, in the order of a track
    has_many_optima = False  # whether chains should start from a best fit
    additive_words = "in the unit of the data"  # for `additive_unit`
    has_false_minima = False  # which may trap a cold chain for long on its way in
    runs_user_code = False  # if so, no solver is made from a stored run
    takes_any_table = False  # whether recognises() would accept bare numbers of another kind
    confines_depth = False  # whether its depth range is that of any study that it is part of
    sees_resistors = False  # whether its currents may cross layers, and so feel thin resistors
    sees_delays = False  # whether it times converted waves, whose delays hang on Vp/Vs
    is_solved_whole = False  # by a master alone, since a share of the data would cost as much
    fixes_static_shift = False  # whether it shows the resistivity near the surface undistorted
    properties: tuple[LayerProperty, ...]
    axis_label: str  # of Series.axis, with its unit in brackets
    log_axis: bool
    falling_axis = False
    step_seconds: float  # the rough cost of a step, which sets the default length of a run
    first_burn_in = 0  # steps, if a surrogate makes far fewer do than that cost suggests
    first_thin = 0  # the steps between draws that go with it

    def shown_axis(self, data: DataSet[Settings]) -> Axis:
        """DataSet.axis in the form that people are used to seeing, as curves() has it."""
        return Axis(self.axis_label, data.axis)

    @property
    def kind(self) -> str:
        return str(self.keys.__struct_config__.tag)

    def solve_seconds(self, data: DataSet[Settings]) -> float:
        """The cost of predicting these data over about ten layers. It is a fixed model."""
        return self.step_seconds

    def senses(self, settings: Settings) -> list[LayerProperty]:
        return list(self.properties)

    def unknowns(self, data: DataSet[Settings]) -> list[Unknown]:
        """The numbers beside the layers that its solver reads, in the order that it reads them."""
        return []

    @abstractmethod
    def load(self, settings: Settings, folder: Path) -> DataSet[Settings]:
        """Read and check the data. The result's settings have their defaults filled in."""

    def line_points(self, settings: Settings, folder: Path) -> tuple[list[LinePoint], Remarks]:
        """The soundings of a file, for a kind that comes in lines; and remarks on them all."""
        raise NotImplementedError

    def write_object(self, given: object, folder: Path) -> Path | None:
        """If a Python caller has handed in an object of this kind's own, a file that holds it."""
        return None

    def naming(self, function: Callable[..., Any], where: str) -> AbstractContextManager[str]:
        """Gives a name by which this process finds a caller's function, for as long as it lasts."""
        raise InputError(
            f"{where}: a function needs the kind of data that takes a solver, not {self.kind}"
        )

    def gathers_files(self, settings: Settings) -> bool:
        """Whether a folder or a pattern names the files of one station, and so makes no survey."""
        return False

    def stations_in(self, settings: Settings, folder: Path) -> dict[str, Settings]:
        """By name, those whose files such a folder or pattern holds."""
        return {}

    def gathering(self, files: list[Path], names: list[str] | None) -> list[dict[str, Any]]:
        """If these files are better gathered than taken one by one, the keys that do so, for each
        data set that they make. `names` are theirs within one folder, if they were listed singly.
        """
        return []

    def files(self, settings: Settings, folder: Path) -> list[str]:
        """Those on which the results depend."""
        return [settings.file]

    @abstractmethod
    def describe(self, data: DataSet[Settings]) -> str:
        """What is fitted, in a line."""

    def curves(self, data: DataSet[Settings], values: Array, error: Array) -> list[Curve]:
        """Observed or predicted values, in the form that people are used to seeing."""
        return [
            Curve(series.title, series.axis, values[..., span], error[..., span])
            for series, span in zip(data.series, data.spans(), strict=True)
        ]

    def companion_curves(self, data: DataSet[Settings]) -> dict[str, list[Curve]]:
        """DataSet.companions by name, each with a curve for each panel of curves()."""
        return {}

    def channel_names(self, data: DataSet[Settings]) -> list[str]:
        """One for each datum, where the axis does not tell the data of a series apart."""
        return []

    @abstractmethod
    def sensed_range(self, data: DataSet[Settings]) -> SensedRange: ...

    def recognises(self, path: Path) -> bool:
        """Whether the file's content is of this kind, even if it is faulty."""
        return False

    def choices(self, stations: list[DataSet[Settings]], depth: float) -> Choices:
        """The keys that `init` writes for these data, of one station or of several.

        `depth` is that to which other data confine the study, in metres; it may be infinite.
        """
        return {}

    def shear_waves(self, data: DataSet[Settings]) -> set[str]:
        """Which of "SV" and "SH" these data give the velocity of."""
        return set()

    def rock_choices(self, stations: list[DataSet[Settings]], max_depth: float) -> Choices:
        """Those of [model] that say how Vp and density follow from Vs."""
        return {}

    def choices_beside(self, others: list["Method[Any]"]) -> Choices:
        """Those that hang on the kinds of the other data at the same place."""
        return {}

    def informed_range(self, data: DataSet[Settings]) -> SensedRange:
        """As sensed_range(), which old run files rest on, but for `init`: from the points that
        carry information, and with bounds that suit a prior on the steps between layers.
        """
        return self.sensed_range(data)

    def image(self, data: DataSet[Settings], depth: Array) -> Array:
        """A quick picture of log10 resistivity as (sounding, depth); NaN if there is none."""
        return np.full((1, len(depth)), np.nan)

    def magnitude(self, data: DataSet[Settings]) -> Array:
        """What a relative error is a share of, in the unit of each datum."""
        return abs(data.observed)

    def additive_unit(self, data: DataSet[Settings]) -> Array:
        """What an additive error is a multiple of, for each datum of a sounding."""
        return np.ones(len(data.axis))

    def footprint(self, data: DataSet[Settings]) -> float:
        """The width, in metres, of the ground that one sounding of a line averages over."""
        return 0.0

    def decay_height(self, data: DataSet[Settings]) -> float:
        """If they are the rate of a decaying field, the metres above the ground from which that
        is in effect seen (rebase.pyx); else 0.
        """
        return 0.0

    def in_company(self, data: DataSet[Settings], others: list[DataSet]) -> Settings:
        """Its settings, with what the other data sets of its station add to them."""
        return data.settings

    def check_model(self, data: DataSet[Settings], model: AnyModel) -> None:
        """Refuse a prior under which these data cannot be predicted."""

    def filter_correlation(self, settings: Settings, plan: Simulation) -> float:
        """The r of simulated noise under the Gaussian law, where processing implies one."""
        raise InputError(f'{settings.file}: simulate.r is needed with correlation = "gaussian"')

    @abstractmethod
    def solver(self, data: DataSet[Settings]) -> Solver: ...

    def rough(self, data: DataSet[Settings]) -> Rough | None:
        """A far cheaper stand-in for solver(). With none, the sampler tries to learn one."""
        return None

    def share_places(self, data: DataSet[Settings], part: int, parts: int) -> Array:
        """Which data the solver of one of several shares adds to."""
        if self.is_solved_whole:
            return np.arange(0 if part else len(data.axis))
        return np.concatenate([np.arange(s.start, s.stop)[part::parts] for s in data.spans()])

    def share_solver(self, data: DataSet[Settings], part: int, parts: int) -> Solver:
        """A solver for every `parts`-th frequency, which balances the cost."""
        if self.is_solved_whole:
            return self.solver(data)
        series = [replace(series, axis=series.axis[part::parts]) for series in data.series]
        return self.solver(replace(data, series=series))

    @abstractmethod
    def simulate(self, settings: Settings, experiment: Experiment) -> Arrays:
        """Noisy data, as the named columns of a table that load() reads."""


def mapped_paths(value: str | list[str], change: Callable[[str], str]) -> str | list[str]:
    """For the value of one of `path_keys`."""
    return [change(path) for path in value] if isinstance(value, list) else change(value)


def joined(ranges: list[SensedRange]) -> SensedRange:
    bounds: dict[str, tuple[float, float] | None] = {}
    for name in dict.fromkeys(name for sensed in ranges for name in sensed.bounds):
        ends = [end for sensed in ranges for end in sensed.bounds.get(name) or ()]
        bounds[name] = (min(ends), max(ends)) if ends else None
    # A quarter of a wave, in a cover whose mean Vs is about five times the prior's least.
    resonant = 1250 * (bounds.get("vs") or (0, 0))[0] * max(r.resonant_period for r in ranges)
    deepest = max(resonant, *(r.deepest for r in ranges))
    return SensedRange(min(r.shallowest for r in ranges), deepest, bounds)
