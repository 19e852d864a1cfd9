"""The properties of a layer that data can sense. [model] has a key of the same name for each."""

from dataclasses import dataclass
from typing import NamedTuple

from hpcinv.physics.earth import ROWS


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


@dataclass(frozen=True)
class LayerProperty:
    name: str  # in the run file and in results
    unit: str
    logarithmic: bool  # whether it is the log10 of the quantity that people speak of
    label: str  # of an axis of that quantity
    short: str
    integral: str  # thickness over the quantity, which data fix far better than either
    weights: MoveWeights

    @property
    def row(self) -> int:
        """Its place in a table of layers."""
        return ROWS.index(self.name)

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
    weights=MoveWeights(3, 5, 5, 14, 24, 12, 0, 8, 10),
)
VS = LayerProperty(
    name="vs",
    unit="km/s",
    logarithmic=False,
    label="Vs (km/s)",
    short="Vs",
    integral="travel time",
    weights=MoveWeights(8, 30, 14, 8, 8, 4, 5, 2, 16),
)
PROPERTIES = {each.name: each for each in (RESISTIVITY, VS)}
