"""The run-file keys of airborne EM data."""

from typing import Annotated, Literal

from msgspec import Meta, field

from hpcinv.base import limits
from hpcinv.config.schema import Count, Data, Frequency, Length, LengthOrZero, Pair, Share, Table


class Errors(Table):
    relative: Share = 0.05
    floor_ppm: Annotated[float, Meta(ge=0, le=1e6)] = 5.0


class CoilErrors(Table):
    """What is left out is as for the other coils."""

    relative: Share | None = None
    floor_ppm: Annotated[float, Meta(ge=0, le=1e6)] | None = None


class Coil(Table):
    frequency: Frequency
    orientation: Literal["HCP", "VCP", "VCX"] | None = None
    separation: Length | None = None
    columns: Annotated[list[str], Meta(min_length=2, max_length=2)] | None = None
    scale: Annotated[float, Meta(ge=-1e9, le=1e9)] = 1.0
    exclude: bool = False
    errors: CoilErrors | None = None
    quadrature_errors: CoilErrors | None = None

    @property
    def geometry(self) -> tuple[str, float]:
        """Orientation and separation, once they are resolved."""
        assert self.orientation and self.separation
        return self.orientation, self.separation


class FDEMData(Data, tag="fdem"):
    coils: list[Coil] = field(default_factory=list)
    system: str | None = None
    height: Annotated[float, Meta(gt=0, lt=limits.HEIGHT)] | str | None = None
    height_uncertainty: LengthOrZero = 0.0
    errors: Errors = field(default_factory=Errors)
    null: float | None = None
    line: float | str | list[float | str] | None = None
    rows: Count | Pair[Count] | None = None
    every: Annotated[int, Meta(ge=1, le=10**9)] = 1
    line_column: str | None = None
    x: str | None = None
    y: str | None = None
    elevation: str | None = None
