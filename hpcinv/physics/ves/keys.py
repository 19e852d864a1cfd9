"""The run-file keys of a DC sounding."""

from typing import Literal

from hpcinv.config.schema import Band, Factor, Mask, Pair, Share, TabledData


class VESData(TabledData, tag="ves"):
    array: Literal["schlumberger", "wenner"] | None = None
    spacings: Band | None = None
    mask: Mask | None = None
    error_floor: Share | None = None
    segment_shift: bool | Pair[Factor] | None = None
    station: str | None = None
