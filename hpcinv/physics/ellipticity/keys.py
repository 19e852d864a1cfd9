"""The run-file keys of an ellipticity curve."""

from typing import Annotated, Literal

from msgspec import Meta

from hpcinv.base import limits
from hpcinv.config.schema import Band, Mask, SeismicData

Ratio = Literal["H/V", "Z/H", "log10 H/V", "ln H/V"]


class EllipticityData(SeismicData, tag="ellipticity"):
    ratio: Ratio | None = None
    mode: Annotated[int, Meta(ge=0, le=limits.MODE)] = 0
    periods: Band | None = None
    mask: Mask | None = None
    error_floor: Annotated[float, Meta(ge=0, lt=5)] | None = None
    station: str | None = None
