"""The run-file keys of a receiver function."""

from typing import Annotated, Literal

from msgspec import Meta

from hpcinv.base import limits
from hpcinv.config.schema import Pair, Positive, SeismicData, Share

COMPONENTS = {"P": ("R/Z", "SV/P"), "S": ("Z/R", "P/SV")}  # as recorded, and as waves


class RFData(SeismicData, tag="rf"):
    slowness: Positive | None = None
    gauss: Annotated[float, Meta(ge=limits.GAUSS[0], le=limits.GAUSS[1])] | None = None
    components: Literal["R/Z", "SV/P", "Z/R", "P/SV"] | None = None
    normalisation: Literal["area", "peak"] | None = None
    water_level: Share = 0.0
    time: Pair[float] | None = None
    onset: Annotated[float, Meta(ge=-1e10, le=1e10)] | None = None
    scale: Annotated[float, Meta(ge=-1e20, le=1e20)] = 1.0
    station: str | None = None
    decimate: Annotated[int, Meta(ge=1, le=10**6)] = 1
    phase: Literal["P", "S"] | None = None
    mirrored: bool | None = None
    negated: bool | None = None
    events: bool | list[str] = False
    bin_width: Annotated[float, Meta(ge=1e-4, le=1)] | None = None

    @property
    def is_s(self) -> bool:
        return self.phase == "S" or self.components in COMPONENTS["S"]

    @property
    def wave(self) -> str:
        """That which arrives from below."""
        return "S" if self.is_s else "P"
