"""The run-file keys of frequency-domain EM data, from the air or on the ground."""

from typing import Annotated, Any, Literal

from msgspec import Meta, field

from hpcinv.base import limits
from hpcinv.config.schema import Count, Frequency, Length, LengthOrZero, Share, Table
from hpcinv.physics.lines.keys import LineData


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
    raised: Annotated[float, Meta(ge=0, lt=limits.HEIGHT)] = 0.0  # m, above the sounding's height
    parts: Literal["both", "in-phase", "quadrature"] = "both"
    columns: Annotated[list[str | Count], Meta(min_length=1, max_length=2)] | None = None
    error_columns: Annotated[list[str | Count], Meta(max_length=2)] | None = None
    scale: Annotated[float, Meta(ge=-1e9, le=1e9)] = 1.0
    exclude: bool = False
    errors: CoilErrors | None = None
    quadrature_errors: CoilErrors | None = None

    @property
    def fitted(self) -> tuple[bool, bool]:
        """Whether the in-phase is, and the quadrature."""
        return self.parts != "quadrature", self.parts != "in-phase"

    @property
    def label(self) -> str:
        text = f"{self.frequency:g} Hz {self.orientation} {self.separation:g} m"
        return f"{text}, {self.raised:g} m higher" if self.raised else text

    @property
    def geometry(self) -> tuple[str, float]:
        """Orientation and separation, once they are resolved."""
        assert self.orientation and self.separation
        return self.orientation, self.separation


class FDEMData(LineData, tag="fdem"):
    coils: list[Coil] = field(default_factory=list)
    system: str | None = None
    units: Literal["ppm", "ppt", "percent", "mS/m"] | None = None
    height_uncertainty: LengthOrZero = 0.0
    permittivity: (
        Annotated[float, Meta(ge=limits.PERMITTIVITY[0], le=limits.PERMITTIVITY[1])] | None
    ) = None
    errors: Errors = field(default_factory=Errors)


def coil_pair(frequency: float, orientation: Any, separation: float, **keys: Any) -> Coil:
    """From numbers of any type."""
    return Coil(
        frequency=float(frequency), orientation=orientation, separation=float(separation), **keys
    )
