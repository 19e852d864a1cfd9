"""Data as they are fitted."""

from typing import Generic, NamedTuple

import numpy as np
from msgspec import Struct, field

from hpcinv.base.arrays import Array
from hpcinv.config.schema import Settings


class Remarks(NamedTuple):
    notes: list[str]
    warnings: list[str]

    def add_new(self, other: "Remarks", prefix: str = "") -> None:
        for mine, lines in zip(self, other, strict=True):
            mine.extend([prefix + line for line in lines if prefix + line not in mine])


class Series(Struct):
    """A curve within a data set, such as the phases. Noise is correlated only along a series."""

    label: str
    unit: str
    axis: np.ndarray  # frequency, period or time, in the order of the data

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


class Places(Struct):
    """Of the soundings that come from a file of lines. Lengths are in metres, or NaN."""

    name: list[str]
    line: list[str]
    fiducial: list[str]
    x: np.ndarray
    y: np.ndarray
    elevation: np.ndarray  # of the ground
    sensor_height: np.ndarray  # above that


class DataSet(Struct, Generic[Settings]):
    """Real numbers as they are fitted, one series after another. Both are NaN at a gap."""

    settings: Settings
    observed: np.ndarray
    error: np.ndarray  # one standard deviation, before the noise scale
    series: list[Series]
    notes: list[str] = []
    warnings: list[str] = []
    # Of each sounding along a line, in metres. In a section, observed and error have a row each.
    distance: np.ndarray = field(default_factory=lambda: np.zeros(1))
    geometry: dict[str, np.ndarray] = {}  # what else the file says of each, such as its "height"
    location: dict[str, float] = {}  # longitude, latitude and elevation, where the file has them
    places: Places | None = None
    companions: dict[str, np.ndarray] = {}  # shown beside the data, and not fitted
    source: str | None = None  # of a user's solver; only rank 0 reads files
    folder: str = ""  # where that solver's own imports lie; never stored

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def states_errors(self) -> bool:
        """If not, the errors are all 1, and the noise scale is sigma itself."""
        return bool((self.error[self.known] != 1).any())

    @property
    def known(self) -> Array:
        return ~np.isnan(self.observed)

    @property
    def count(self) -> int:
        return int(self.known.sum())

    def noise_variable(self, parameter: str) -> str:
        """The name in posterior.h5 of a parameter of its noise, such as "scale"."""
        return f"{self.name}_noise_{parameter}"

    @property
    def axis(self) -> Array:
        return np.concatenate([series.axis for series in self.series])

    def spans(self) -> list[slice]:
        """Where each series lies among the data."""
        ends = np.cumsum([len(series.axis) for series in self.series]).tolist()
        return [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]

    def starts(self) -> Array:
        """Where noise is free of that before it: in a new series, and at or after a gap."""
        starts = ~self.known | np.roll(~self.known, 1, axis=-1)
        starts[..., [span.start for span in self.spans()]] = True
        return starts
