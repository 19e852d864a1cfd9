"""Which of a file's frequencies or periods are fitted."""

from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import span
from hpcinv.config.schema import Mask

NEAR = 0.02  # how far a masked point may be from its datum, as a share


def in_band(axis: Array, band: tuple[float, ...] | None, unit: str, path: Path) -> Array:
    """Which of a file's frequencies or periods the user has chosen."""
    low, high = band or (0.0, np.inf)
    inside = _inside(axis, low, high)
    if not inside.any():
        raise InputError(
            f"{path}: the band {low:g} to {high:g} {unit} is empty; the file covers "
            f"{axis.min():g} to {axis.max():g} {unit}"
        )
    return inside


def unmasked(axis: Array, mask: Mask | None, unit: str, path: Path, warnings: list[str]) -> Array:
    """False in each masked band, and at the datum nearest to each masked point."""
    kept = np.ones(len(axis), dtype=bool)
    for item in mask or ():
        if isinstance(item, tuple):
            hit = _inside(axis, *item)
        else:
            distance = abs(np.log(axis / item))
            hit = distance <= min(distance.min() + 1e-9, NEAR)
        if not hit.any():
            warnings.append(f"mask: there is no datum at {span(item)} {unit}")
        kept &= ~hit
    if not kept.any():
        raise InputError(f"{path}: mask leaves no data")
    return kept


def _inside(axis: Array, low: float, high: float) -> Array:
    slack = 1 + 1e-6  # files round 10 Hz to 9.999999
    return (axis * slack >= low) & (axis <= high * slack)
