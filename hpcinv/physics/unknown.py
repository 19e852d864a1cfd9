"""A named number beside the layers that a solver or a rock law reads."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from hpcinv.base.arrays import Array, Arrays


@dataclass(frozen=True)
class Unknown:
    """`prior` is a (low, high) range to sample it in, or its value.

    Each of those numbers may be an array, with a value for each sounding of a section.
    A sampled unknown is stored under `name`, which no other of its run may have.
    """

    name: str
    prior: tuple[Any, ...] | float | Array
    label: str = ""  # of its move, if that is not `name`
    weight: float = 5.0  # of its move, where those of the earth add up to about 100
    log_uniform: bool = False
    changes_response: bool = True
    unit: str = ""
    # How far other unknowns go with a unit step of this one, by sounding, to keep the data fitted.
    carries: Arrays = field(default_factory=dict)
    # A static shift looks like a scaling of the whole earth, a height like resistive cover, and
    # Vp/Vs like other depths to converted waves, and like another Vs to surface waves.
    # A bird's place, in a total field, looks like a deep conductor.
    mimicked_by: Literal["scaling", "cover", "depths and Vs", "deep layers"] | None = None
    has_real_ends: bool = False  # whether a value on an end of its range is an answer like any

    @classmethod
    def near(cls, name: str, stated: Array, play: float, unit: str, **more: Any) -> "Unknown":
        """Within `play` of the value stated for each sounding; with no play, that value."""
        centre = stated if len(stated) > 1 else float(stated[0])
        return cls(name, (centre - play, centre + play) if play else stated, unit=unit, **more)

    @property
    def is_along_line(self) -> bool:
        """Whether each sounding of a section samples its own."""
        return isinstance(self.prior, tuple) and np.ndim(self.prior[0]) > 0

    def shares(self, values: Array) -> Array:
        """Of the way through its range, in which its prior is uniform."""
        assert isinstance(self.prior, tuple)
        low, high, at = (np.log(v) if self.log_uniform else v for v in (*self.prior, values))
        return (at - low) / (high - low)
