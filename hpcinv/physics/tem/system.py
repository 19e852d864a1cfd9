"""A system as a file describes it, before the run file has amended it."""

from dataclasses import dataclass, field
from typing import Any, TypeVar

import msgspec

from hpcinv.base.errors import InputError
from hpcinv.config.parse import converted
from hpcinv.physics.tem.keys import Channel, Filter, Loop

T = TypeVar("T")
MOST_STAGES = 8


@dataclass
class SystemChannel:
    keys: Channel  # with a name, and a waveform of one pulse
    number: int  # as the instrument counts its channels
    unit: float | None = None  # of its data, in SI units for each unit of moment
    calibration: float = 1.0  # which multiplies raw data
    relative_error: float | None = None
    earliest: float = -1e9  # s; a gate that opens before this is not modelled
    settles: float = -1e9  # s; one that opens before this is left out, unless the key time is set

    @property
    def name(self) -> str:
        return str(self.keys.name)


@dataclass
class System:
    channels: list[SystemChannel] = field(default_factory=list)
    loop: Loop | None = None
    receiver: list[float] | str | None = None
    height: float | None = None  # m, of a loop that is not flown
    needs_receiver: bool = False  # whether it is known not to lie at the centre
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def table_of(kind: type[T], where: str, **keys: Any) -> T:
    """A table of the run file, from a file's numbers, which are checked in the same way."""
    return converted(msgspec.to_builtins(keys, enc_hook=lambda array: array.tolist()), kind, where)


def first_order_stages(cutoff: float, order: float, where: str) -> list[Filter]:
    """None if the order is 0 or less."""
    if order > MOST_STAGES or order != round(order):
        raise InputError(f"{where}: a filter of the order {order:g} is not modelled")
    return [table_of(Filter, where, cutoff=cutoff) for _ in range(int(order))]
