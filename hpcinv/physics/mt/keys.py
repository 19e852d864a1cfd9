"""The run-file keys of an MT sounding."""

from typing import Annotated, Literal

from msgspec import Meta

from hpcinv.config.schema import Band, Factor, Mask, Pair, Positive, Scale, Share, TabledData


class MTData(TabledData, tag="mt"):
    mode: Literal["average", "xy", "yx", "det", "ssq", "te", "tm"] | None = None
    rotate: Annotated[float, Meta(ge=-360, le=360)] | Literal["strike"] | None = None
    fit: Literal["impedance", "rho_phase"] | None = None
    frequencies: Band | None = None
    mask: Mask | None = None
    error_floor: Share | None = None
    max_skew: Positive | None = None
    max_ellipticity: Positive | None = None
    station: str | None = None
    units: Literal["ohm", "mV/km/nT"] | None = None
    scale: Scale | None = None
    static_shift: bool | Factor | Pair[Factor] | None = None
    time_convention: Literal["exp(+iwt)", "exp(-iwt)"] | None = None
