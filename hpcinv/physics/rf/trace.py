"""A receiver function, as its readers return it."""

from dataclasses import dataclass, field

from hpcinv.base.arrays import Array


@dataclass
class Trace:
    """The direct P is at time 0. None stands for what the file omits."""

    time: Array
    amplitude: Array
    error: Array | None = None
    writer: str | None = None  # None for a table
    slowness: float | None = None  # s/km
    gauss: float | None = None
    normalisation: str | None = None
    components: str | None = None
    warnings: list[str] = field(default_factory=list)
