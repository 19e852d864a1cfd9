"""The run-file keys that choose soundings from a file of lines, and place them."""

from typing import Annotated, Literal

from msgspec import Meta

from hpcinv.base import limits
from hpcinv.config.schema import Count, Pair, TabledData


class LineData(TabledData, kw_only=True):
    height: Annotated[float, Meta(ge=0, lt=limits.HEIGHT)] | str | None = None
    height_units: Literal["m", "ft"] | None = None
    line: float | str | list[float | str] | None = None
    rows: Count | Pair[Count] | None = None
    every: Annotated[int, Meta(ge=1, le=10**9)] = 1
    line_column: str | Count | None = None
    fiducial: str | Count | None = None
    x: str | Count | None = None
    y: str | Count | None = None
    elevation: str | Count | None = None
