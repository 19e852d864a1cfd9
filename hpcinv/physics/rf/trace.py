"""A receiver function, as its readers return it."""

from dataclasses import dataclass, field

from hpcinv.base.arrays import Array


@dataclass
class Trace:
    """None stands for what the file omits."""

    time: Array  # s after the direct wave
    amplitude: Array
    error: Array | None = None
    writer: str | None = None  # None for a table
    slowness: float | None = None  # s/km
    gauss: float | None = None
    normalisation: str | None = None
    components: str | None = None
    phase: str | None = None
    mirrored: bool | None = None  # in time
    negated: bool | None = None
    station: str = ""
    back_azimuth: float | None = None
    location: dict[str, float] = field(default_factory=dict)
    onset: float = 0.0  # where the direct wave lay on the file's own axis of time
    onset_source: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def move_onset(self, onset: float, source: str) -> None:
        self.time, self.onset, self.onset_source = self.time + (self.onset - onset), onset, source
