"""Soundings as a file gives them, whatever its format."""

from dataclasses import dataclass, field

from hpcinv.base.arrays import Array, Arrays
from hpcinv.physics.dataset import Remarks
from hpcinv.physics.lines.track import Track
from hpcinv.physics.tem.system import System


@dataclass
class Recording:
    """Of one system. Lists go by its channels, and hold (sounding, gate) arrays with NaN gaps."""

    system: System  # as the run file amends it
    values: list[Array]  # in the file's unit
    errors: list[Array]  # in the same
    track: Track
    geometry: Arrays  # by the names of GEOMETRY in cython_src/forward/tem.pyx
    remarks: Remarks
    unit: str | None = None  # if the file states one
    is_calibrated: bool = False  # whether the values hold the system's gate factors
    primaries: Arrays = field(default_factory=dict)  # by component, in the file's unit
    location: dict[str, float] = field(default_factory=dict)
