"""The run-file keys of dispersion curves."""

from typing import Annotated, Literal

from msgspec import Meta

from hpcinv.base import limits
from hpcinv.config.schema import Band, Mask, SeismicData


class DispersionData(SeismicData, tag="dispersion"):
    wave: Literal["rayleigh", "love"] | None = None
    velocity: Literal["phase", "group"] | None = None
    mode: Annotated[int, Meta(ge=0, le=limits.MODE)] | None = None
    periods: Band | None = None
    mask: Mask | None = None
    error_floor: Annotated[float, Meta(ge=0, lt=5)] = 0.0
    units: Literal["km/s", "m/s"] = "km/s"
    station: str | None = None
    spherical: bool = False
    surface_modes: bool = False
    interpolate: Annotated[int, Meta(ge=8)] | None = None
