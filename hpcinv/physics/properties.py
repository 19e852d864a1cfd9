"""The properties of a layer that data can sense. [model] has a key of the same name for each."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from hpcinv.physics.earth import ROW_OF


class MoveWeights(NamedTuple):
    """How often each move is made. These gave the most effective samples a second."""

    shift: float
    principal: float
    value: float
    trade: float
    shift_keeping: float
    squeeze: float
    rescale: float
    birth_anew: float
    birth_local: float
    birth_stepped: float = 0
    lift: float = 0
    regrow: float = 0
    birth_plain: float = 1.5
    run: float = 0


@dataclass(frozen=True)
class LayerProperty:
    name: str  # in the run file and in results
    unit: str
    logarithmic: bool  # whether it is the log10 of the quantity that people speak of
    label: str  # of an axis of that quantity
    short: str
    integral: str  # thickness over the quantity, which data fix far better than either
    step_key: str  # in [model], of the scale of its steps between layers
    notable_change: float  # in log10; the depth of investigation asks whether data would see it
    step_scales: tuple[float, float]  # the range that `init` gives that key
    weights: MoveWeights
    stepped_weights: MoveWeights  # under a prior on its steps
    top_share: float = 1.0  # of the usual weight, for moves of the top layers
    isotropic_share: float = 0.0  # of its prior, that lies on the value 0
    shown_factor: float = 1.0  # by which figures and tables multiply it, to suit `label`

    @property
    def is_secondary(self) -> bool:
        """Whether it only qualifies Vs. No data set asks for it, and no move keeps an integral."""
        return not self.integral

    @property
    def row(self) -> int:
        """Its place in a table of layers."""
        return ROW_OF[self.name]

    @property
    def is_level(self) -> bool:
        return self.logarithmic or self.isotropic_share > 0

    def level_of(self, value: Any) -> Any:
        """The log10 of the quantity, in which steps are taken; for anisotropy, its per cent."""
        return value if self.is_level else np.log10(value)

    def value_of(self, level: Any) -> Any:
        return level if self.is_level else 10**level

    def as_given(self, values: Any) -> Any:
        """In the unit of `label`: resistivity in ohm m."""
        return 10.0**values if self.logarithmic else self.shown_factor * values

    def changed_notably(self, values: Any, sign: int) -> Any:
        return self.value_of(self.level_of(values) + sign * self.notable_change)

    @property
    def key(self) -> str:
        """In [model], of its bounds."""
        return self.reference_key if self.is_secondary else self.name

    @property
    def reference_key(self) -> str:
        return self.name.removeprefix("log10_")


RESISTIVITY = LayerProperty(
    name="log10_resistivity",
    unit="log10(ohm m)",
    logarithmic=True,
    label="Resistivity (\u03a9 m)",
    short="resistivity",
    integral="conductance",
    step_key="resistivity_step",
    notable_change=0.5,
    step_scales=(0.16, 0.4),
    weights=MoveWeights(3, 5, 5, 14, 24, 12, 0, 8, 10, birth_plain=8, regrow=12),
    stepped_weights=MoveWeights(4, 0, 7, 7, 9, 2, 0, 1, 0, 10, 10, 5, run=11),
)
VS = LayerProperty(
    name="vs",
    unit="km/s",
    logarithmic=False,
    label="Vs (km/s)",
    short="Vs",
    integral="travel time",
    step_key="vs_step",
    notable_change=0.05,
    step_scales=(0.015, 0.08),
    weights=MoveWeights(8, 30, 14, 8, 8, 4, 5, 2, 16),
    stepped_weights=MoveWeights(8, 30, 10, 8, 8, 2, 5, 1, 0, 18, 8, 6, run=11),
    top_share=0.5,
)
_SECONDARY = MoveWeights(0, 0, 8, 0, 0, 0, 0, 0, 0)
VP_VS = LayerProperty(
    name="log10_vp_vs",
    unit="",
    logarithmic=True,
    label="Vp/Vs",
    short="Vp/Vs",
    integral="",
    step_key="vp_vs_step",
    notable_change=0.05,
    step_scales=(0.005, 0.1),
    weights=_SECONDARY._replace(lift=4),
    stepped_weights=_SECONDARY._replace(lift=8),
)
ANISOTROPY = LayerProperty(
    name="anisotropy",
    unit="%",
    logarithmic=False,
    label="Radial anisotropy, Vsh/Vsv \u2212 1 (%)",
    short="anisotropy",
    integral="",
    step_key="anisotropy_step",
    notable_change=5.0,
    step_scales=(4.0, 4.0),
    weights=_SECONDARY._replace(value=4, lift=4, trade=40),
    stepped_weights=_SECONDARY._replace(value=4, lift=12, trade=40),
    isotropic_share=0.5,
)
PROPERTIES = {each.name: each for each in (RESISTIVITY, VS, VP_VS, ANISOTROPY)}
NEAR_SURFACE = 1000.0  # m


def as_shown(name: str, max_depth: float) -> LayerProperty:
    """Near the surface, people give Vs in m/s."""
    if name == VS.name and max_depth <= NEAR_SURFACE:
        return replace(VS, unit="m/s", label="Vs (m/s)", shown_factor=1e3)
    return PROPERTIES[name]
