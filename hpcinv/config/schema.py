"""The keys of the run file that all kinds of data share. docs/run-file.md explains them.

None stands for a default that depends on the data or on other keys. hpcinv.plan fills those
in, and the resolved form is stored with the results.
"""

import math
from collections.abc import Iterable
from typing import Annotated, Generic, Literal, TypeVar, get_args

from msgspec import Meta, Struct, field
from msgspec.structs import replace

from hpcinv.base import limits
from hpcinv.tables.parsing import Reading

T = TypeVar("T")
AnyTable = TypeVar("AnyTable", bound="Table")

Positive = Annotated[float, Meta(gt=0)]
Count = Annotated[int, Meta(ge=1)]
Steps = Annotated[int, Meta(ge=1, le=limits.STEPS)]
# [low, high]. Not tuple[T, T]: msgspec 0.23 crashes on that in a union with a bounded number.
Pair = Annotated[tuple[T, ...], Meta(min_length=2, max_length=2)]
LayerCount = Annotated[int, Meta(ge=1, le=limits.LAYERS)]
Frequency = Annotated[float, Meta(ge=limits.FREQUENCY[0], le=limits.FREQUENCY[1])]
LogResistivity = Annotated[
    float, Meta(ge=limits.LOG10_RESISTIVITY[0], le=limits.LOG10_RESISTIVITY[1])
]
# A number of metres, or a string such as "60 km".
Length = Annotated[float, Meta(gt=0, le=limits.DEPTH, title="length")]
LengthOrZero = Annotated[float, Meta(ge=0, le=limits.DEPTH, title="length")]
Correlation = Annotated[float, Meta(ge=-1, le=1)]
CorrelationLaw = Literal["none", "ar1", "exponential", "gaussian"]
Velocity = Annotated[float, Meta(ge=limits.VELOCITY[0], le=limits.VELOCITY[1])]
VpVs = Annotated[float, Meta(ge=limits.VP_VS[0], le=limits.VP_VS[1])]
Density = Annotated[float, Meta(ge=limits.DENSITY[0], le=limits.DENSITY[1])]
Share = Annotated[float, Meta(ge=0, lt=1)]
Scale = Annotated[float, Meta(ge=1e-100, le=1e100)]
Factor = Annotated[float, Meta(ge=1e-3, le=1e3)]
Sill = Annotated[float, Meta(ge=1e-6, le=9)]
Tails = Annotated[float, Meta(ge=1, le=1000)]
StepScale = Annotated[float, Meta(ge=1e-4, le=10)]
Band = Pair[Annotated[float, Meta(ge=0)]]
Mask = list[Positive | Band]  # single points, and bands
# "FILE.py:FUNCTION" or "MODULE:FUNCTION". In a dict, the function itself may stand for it.
FunctionName = Annotated[str, Meta(title="function")]
PropertyName = Literal["log10_resistivity", "vs"]
Percent = Annotated[float, Meta(ge=-50, le=100)]
WaterDepth = Annotated[float, Meta(ge=0, le=12_000, title="length")] | Literal["header"]
WaterVelocity = Annotated[float, Meta(ge=1.3, le=1.9)]
WaterDensity = Annotated[float, Meta(ge=0.9, le=1.3)]
WATER_KEYS = ("water_depth", "water_velocity", "water_density")


class Table(Struct, kw_only=True, forbid_unknown_fields=True):
    """A table of the run file."""


class Kinded(Table, tag_field="kind"):
    """A table whose key `kind` says which other keys it has."""

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)


class Noise(Table):
    scale: Scale | Pair[Scale] | Literal["implicit"] | None = None
    correlation: CorrelationLaw | None = None
    r: Correlation | Pair[Correlation] | None = None
    switch: bool = False
    eigenvalue_cut: Annotated[float, Meta(ge=1e-12, lt=1)] = 1e-3
    tails: Tails | Pair[Tails] | None = None
    relative: Scale | Pair[Scale] | None = None
    additive: Scale | Pair[Scale] | None = None

    @property
    def is_pointwise(self) -> bool:
        return bool(self.tails or self.relative or self.additive)


class Simulation(Table):
    """What `hpcinv simulate` writes for a data set."""

    error: Positive
    span: Pair[float] = (0.0, 0.0)
    count: Annotated[int, Meta(ge=1, le=limits.DATA_PER_SET // 2)] = 30
    correlation: CorrelationLaw = "none"
    r: Annotated[float, Meta(gt=-1, lt=1)] = 0.0
    static_shift: Factor | None = None


class Data(Kinded, kw_only=True):
    file: str
    name: str = ""
    noise: Noise = field(default_factory=Noise)
    simulate: Simulation | None = None


class TabledData(Data, kw_only=True):
    """Data whose file may be a table."""

    columns: list[str] | dict[str, str | int] | None = None
    null: float | list[float] | None = None

    @property
    def reading(self) -> Reading:
        nulls = [self.null] if isinstance(self.null, float) else self.null or []
        return Reading(self.columns, nulls, getattr(self, "station", None))


class SeismicData(TabledData, kw_only=True):
    """Data that may come from the sea floor. [model] has the same keys, for all data sets."""

    water_depth: WaterDepth | None = None
    water_velocity: WaterVelocity | None = None
    water_density: WaterDensity | None = None


Settings = TypeVar("Settings", bound=Data)


class Model(Kinded):
    max_depth: Length | None = None

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        """The uniform priors of the properties that have one."""
        return {
            name: pair for name in get_args(PropertyName) if (pair := getattr(self, name, None))
        }


class DepthBound(Table):
    depth: LengthOrZero
    log10_resistivity: Pair[LogResistivity] | None = None
    vs: Pair[Velocity] | None = None


class HalfSpace(Table):
    """Its own value or uniform prior, for each property that is named."""

    log10_resistivity: LogResistivity | Pair[LogResistivity] | None = None
    vs: Velocity | Pair[Velocity] | None = None


class LayersModel(Model, tag="layers"):
    layers: LayerCount | Pair[LayerCount] = (1, 30)
    min_thickness: LengthOrZero = 0.0
    depth_prior: Literal["uniform", "log"] = "uniform"
    min_depth: LengthOrZero | None = None
    log10_resistivity: Pair[LogResistivity] | None = None
    vs: Pair[Velocity] | None = None
    vp_vs: VpVs | Pair[VpVs] = 1.73
    density: Density | Literal["berteussen", "brocher", "quadratic", "gardner", "soil"] = (
        "berteussen"
    )
    depth_bounds: list[DepthBound] = []
    layer_prior: Literal["uniform", "falling"] = "uniform"
    resistivity_step: StepScale | Pair[StepScale] | None = None
    vs_step: StepScale | Pair[StepScale] | None = None
    vs_fall: Annotated[float, Meta(ge=0.01, le=1)] | None = None
    max_reversal: Share | None = None
    vp: Literal["ratio", "by_layer", "brocher"] = "ratio"
    vp_vs_step: StepScale | Pair[StepScale] | None = None
    water_table: LengthOrZero | Pair[LengthOrZero] | None = None
    anisotropy: Pair[Percent] | None = None
    anisotropy_step: StepScale | Pair[StepScale] | None = None
    half_space: HalfSpace | None = None
    water_depth: WaterDepth | None = None
    water_velocity: WaterVelocity | None = None
    water_density: WaterDensity | None = None

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        """With those of the secondary properties, which come last."""
        bounds = super().bounds
        if self.vp == "by_layer" and isinstance(self.vp_vs, tuple):
            bounds["log10_vp_vs"] = math.log10(self.vp_vs[0]), math.log10(self.vp_vs[1])
        if self.anisotropy:
            bounds["anisotropy"] = self.anisotropy[0], self.anisotropy[1]
        return bounds


class VoronoiModel(LayersModel, tag="voronoi"):
    pass


class GaussianPrior(Table):
    mean: LogResistivity | Pair[LogResistivity] | None = None
    sill: Sill | Pair[Sill] | None = None
    range: Length | Pair[Length] | None = None
    lateral_range: Length | None = None
    variogram: Literal["gaussian", "exponential", "spherical"] = "gaussian"


class FieldModel(Model, tag="field"):
    cells: Annotated[int, Meta(ge=3, le=limits.LAYERS)] | None = None
    prior: GaussianPrior | Literal["sengpiel", "uniform"] | None = None
    log10_resistivity: Pair[LogResistivity] | None = None


AnyModel = LayersModel | VoronoiModel | FieldModel


class Sampler(Table):
    chains: Annotated[int, Meta(ge=1, le=limits.CHAINS)] | None = None
    steps: Steps | None = None
    max_steps: Steps | None = None
    burn_in: Annotated[int, Meta(ge=0, le=limits.STEPS)] | None = None
    thin: Steps | None = None
    temperatures: (
        Annotated[int, Meta(ge=1, le=limits.TEMPERATURES)]
        | Annotated[list[Positive], Meta(min_length=1, max_length=limits.TEMPERATURES)]
        | None
    ) = None
    max_temperature: Annotated[float, Meta(gt=1)] | None = None
    swap_every: Steps | None = None
    workers: Annotated[int, Meta(ge=0)] = 0
    start: Literal["prior", "best_fit"] | None = None
    method: Literal["pcn", "fft_ma"] | None = None
    redraw: Annotated[int, Meta(ge=1, le=10**6)] | None = None
    superchains: Annotated[int, Meta(ge=0, le=limits.CHAINS)] | None = None
    prior_only: bool = False
    target_rhat: Annotated[float, Meta(gt=1)] | None = None
    target_ess: Positive | None = None
    checkpoint_seconds: Positive = 600.0


class Results(Table):
    """The depths at which profiles are stored and drawn, and the coordinates of their places."""

    depth_points: Annotated[int, Meta(ge=2, le=limits.DEPTH_POINTS)] = 201
    depth_scale: Literal["linear", "log"] | None = None
    interface: Length | None = None
    crs: str | Count | None = None


class Derived(Table):
    """A quantity that follows from the layers of each draw."""

    name: str
    quantity: Literal[
        "conductance", "transverse_resistance", "average_vs", "depth_to", "probability"
    ]
    depths: Pair[LengthOrZero] | None = None
    above: Positive | None = None
    below: Positive | None = None
    property: Literal["resistivity", "vs"] | None = None


class ReferenceStation(Table):
    distance: LengthOrZero
    thickness: list[Length]


class Reference(Table):
    """A true or borehole model: drawn over the posterior, and the earth of `hpcinv simulate`."""

    label: str = "reference"
    thickness: list[Length] = []
    resistivity: list[Positive] | None = None
    vs: list[Velocity] | None = None
    vp: list[Positive] | None = None
    vsh: list[Velocity] | None = None
    density: list[Density] | None = None
    stations: list[ReferenceStation] = []  # of a section; they share the values above

    @property
    def vp_vs(self) -> list[float] | None:
        return self.vp and self.vs and [p / s for p, s in zip(self.vp, self.vs, strict=True)]

    @property
    def anisotropy(self) -> list[float] | None:
        """In per cent."""
        pairs = zip(self.vsh or self.vs or (), self.vs or (), strict=False)
        return [100 * (h / v - 1) for h, v in pairs] or None

    @property
    def stacks(self) -> list[list[float]]:
        """The thicknesses under each station."""
        return [station.thickness for station in self.stations] or [self.thickness]


class Survey(Table):
    """Its presence asks for each station to be inverted by itself."""

    stations: str | None = None
    columns: dict[str, str | int] | None = None


class Run(Table, Generic[Settings]):
    """Settings stands for the keys of every kind of data in hpcinv.physics.registry."""

    data: Annotated[list[Settings], Meta(min_length=1)]
    title: str = ""
    seed: Annotated[int, Meta(ge=0, le=2**63 - 1)] = 1
    output: Annotated[str, Meta(min_length=1)] = "out"
    model: AnyModel = field(default_factory=LayersModel)
    sampler: Sampler = field(default_factory=Sampler)
    results: Results = field(default_factory=Results)
    reference: Reference | None = None
    survey: Survey | None = None
    derived: list[Derived] = []

    def __post_init__(self) -> None:
        if isinstance(self.model, LayersModel):
            for i, data in enumerate(self.data):
                if isinstance(data, SeismicData):
                    self.data[i] = filled_from(data, self.model, WATER_KEYS)


def filled_from(table: AnyTable, other: Table, keys: Iterable[str] = ()) -> AnyTable:
    """With the values of `other` for those of `keys`, by default all, that are not set."""
    unset = [key for key in keys or table.__struct_fields__ if getattr(table, key) is None]
    return replace(table, **{key: getattr(other, key) for key in unset})
