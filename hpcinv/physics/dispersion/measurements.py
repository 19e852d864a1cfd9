"""Dispersion measurements, as every reader returns them."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hpcinv.base.arrays import Array

WAVES, VELOCITIES = {"R": "rayleigh", "L": "love"}, {"C": "phase", "U": "group"}
UNSTATED = {"wave": "", "velocity": "", "mode": -1}


@dataclass
class Measurements:
    """One entry for each. A wave or velocity type is "" and a mode -1 where it is not stated."""

    period: Array  # s
    value: Array  # km/s
    error: Array  # km/s; NaN where absent
    wave: Array
    velocity: Array
    mode: Array
    lines: Array
    unit: str = ""  # "km/s" or "m/s", if the file states one
    axis: str = "period"  # what the file gave: or "frequency", "wavelength"; "" if it did not say
    usual: dict[str, str] = field(default_factory=dict)  # of its format, where nothing is stated
    mentioned: dict[str, str] = field(default_factory=dict)  # by its comments, in passing
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of_rows(cls, rows: list[tuple[Any, ...]]) -> "Measurements":
        period, value, error, wave, velocity, mode, lines = map(np.array, zip(*rows, strict=True))
        return cls(period, value, error, wave, velocity, mode, lines)

    def rows(self, chosen: Array) -> "Measurements":
        arrays: dict[str, Any] = {k: v for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **{name: values[chosen] for name, values in arrays.items()})


def from_slowness(slowness: Array, deviation: Array, is_factor: bool) -> tuple[Array, Array]:
    """Velocity and its error. Geopsy 3 gives a deviation as a factor, exp(sigma of ln s)."""
    return 1 / slowness, (np.log(deviation) if is_factor else deviation / slowness) / slowness
