"""The run-file keys of an MT sounding."""

from typing import Literal

from hpcinv.config.schema import Band, Data, Mask, Positive, Share


class MTData(Data, tag="mt"):
    mode: Literal["average", "xy", "yx", "det"] | None = None
    fit: Literal["impedance", "rho_phase"] | None = None
    frequencies: Band | None = None
    mask: Mask | None = None
    error_floor: Share | None = None
    max_skew: Positive | None = None
    max_ellipticity: Positive | None = None
    station: str | None = None
    units: Literal["ohm", "mV/km/nT"] | None = None
