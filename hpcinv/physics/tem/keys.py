"""The run-file keys of time-domain EM data. Times are in seconds, and lengths in metres."""

from typing import Annotated, Literal

from msgspec import Meta, field

from hpcinv.base import limits
from hpcinv.config.schema import Band, Count, Length, LengthOrZero, Pair, Positive, Share, Table
from hpcinv.physics.lines.keys import LineData

Time = Annotated[float, Meta(ge=-100, le=100)]
Offset = Annotated[float, Meta(ge=-1e4, le=1e4)]
Angle = Annotated[float, Meta(ge=-90, le=90)]
Level = Annotated[float, Meta(ge=0, le=1e12)]
Point = Annotated[list[Annotated[float, Meta(ge=-1e9, le=1e9)]], Meta(min_length=2, max_length=2)]
Span = Annotated[list[Time], Meta(min_length=2, max_length=2)]
Angles = Annotated[list[Angle | str], Meta(min_length=2, max_length=2)]  # transmitter, receiver
Columns = str | list[str | Count]  # the start of their names, or the first and the last, or all
Unit = Literal[
    "V/(A m^4)", "nV/(A m^4)", "pV/(A m^4)", "V/(A m^2)", "nV/(A m^2)", "V/A", "T/(A m^2)", "fT"
]


class Filter(Table):
    """A low pass of the first order, or with a damping of the second."""

    cutoff: Annotated[float, Meta(ge=1, le=1e12)]
    damping: Annotated[float, Meta(ge=0.7, le=10)] | None = None


class Loop(Table):
    """One of these. A radius of 0 is a dipole."""

    side: Length | None = None
    radius: LengthOrZero | None = None
    corners: Annotated[list[Point], Meta(min_length=3, max_length=100)] | None = None


class Channel(Table):
    """One component of one moment. What is left out is as the system has it."""

    name: str | None = None
    component: Literal["z", "x"] | None = None
    quantity: Literal["dB/dt", "B"] | None = None
    columns: Columns | None = None
    error_columns: Columns | None = None
    error_units: Literal["absolute", "relative", "percent"] | None = None
    gates: Pair[Count] | None = None
    scale: Annotated[float, Meta(ge=-1e30, le=1e30)] | None = None
    floor: Level | list[Level] | None = None
    exclude: bool | None = None
    waveform: (
        Annotated[list[Point], Meta(min_length=2, max_length=limits.WAVEFORM_POINTS)] | None
    ) = None
    times: Annotated[list[Time | Span], Meta(min_length=1, max_length=limits.GATES)] | None = None
    tapered: bool | None = None
    base_frequency: Annotated[float, Meta(ge=0, le=1e6)] | None = None
    filters: Annotated[list[Filter], Meta(max_length=20)] | None = None
    offset: Annotated[list[Offset], Meta(min_length=3, max_length=3)] | None = None  # from receiver


class GateErrors(Table):
    relative: Share | None = None
    floor: Level | None = None
    floor_at_1ms: Level | None = None


class TEMData(LineData, tag="tem"):
    system: str | list[str] | None = None
    channels: Annotated[list[Channel], Meta(max_length=limits.COILS)] = field(default_factory=list)
    loop: Loop | None = None
    receiver: (
        Annotated[list[Offset | str], Meta(min_length=3, max_length=3)]
        | Literal["coincident"]
        | None
    ) = None
    units: Unit | None = None
    time: Band | None = None
    ramp: Annotated[Positive, Meta(le=1)] | None = None
    errors: GateErrors = field(default_factory=GateErrors)
    gate_factor: bool | None = None
    height_uncertainty: LengthOrZero = 0.0
    pitch: Angles | None = None
    roll: Angles | None = None
    yaw: Angle | str | None = None
    angles: Literal["nose_down", "nose_up"] | None = None
    primary: bool | Annotated[list[str | Count], Meta(min_length=2, max_length=2)] | None = None
    offset_uncertainty: Annotated[float, Meta(ge=0, le=20)] = 0.0
    pitch_uncertainty: Annotated[float, Meta(ge=0, le=20)] = 0.0
    station: str | None = None
