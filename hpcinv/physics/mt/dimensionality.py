"""Where an MT station is not one-dimensional, by its phase tensor (Caldwell et al. 2004)."""

from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.base.two_by_two import adjugate
from hpcinv.physics.mt.keys import MTData
from hpcinv.physics.mt.sounding import Sounding

NOTABLE_SKEW, NOTABLE_ELLIPTICITY = 3.0, 0.2


def skew_and_ellipticity(z: Array) -> tuple[Array, Array]:
    """|beta| in degrees, and (max - min) / (max + min) of the principal values of Re(Z)^-1 Im(Z).

    Both are 0 over a layered earth, whatever the static shift. A missing diagonal counts as 0.
    """
    z = np.where(np.eye(2, dtype=bool) & np.isnan(z), 0, z)
    with np.errstate(all="ignore"):
        (xx, xy), (yx, yy) = np.moveaxis(adjugate(z.real) @ z.imag, 0, -1)
        skew = np.degrees(np.arctan((xy - yx) / (xx + yy))) / 2
        return abs(skew), np.hypot(xx - yy, xy + yx) / np.hypot(xx + yy, xy - yx)


def one_dimensional_part(sounding: Sounding, settings: MTData, path: Path) -> Sounding:
    """Drop the frequencies beyond the user's limits, and warn of those that remain doubtful."""
    skew, ellipticity = skew_and_ellipticity(sounding.z)

    def beyond(usual_skew: float, usual_ellipticity: float) -> Array:
        skewed = skew > (settings.max_skew or usual_skew)
        return skewed | (ellipticity > (settings.max_ellipticity or usual_ellipticity))

    dropped = beyond(np.inf, np.inf)
    if dropped.all():
        raise InputError(f"{path}: max_skew and max_ellipticity leave no frequency")
    if dropped.any():
        sounding.notes.append(f"{dropped.sum()} frequencies are not 1D, and are left out")
    doubtful = ~dropped & beyond(NOTABLE_SKEW, NOTABLE_ELLIPTICITY)
    if doubtful.any():
        span = sounding.frequency[doubtful]
        sounding.warnings.append(
            f"the phase tensor is not 1D at {len(span)} of {np.sum(~dropped)} frequencies, from "
            f"{span[-1]:.4g} to {span[0]:.5g} Hz (skew over {NOTABLE_SKEW:g} degrees or "
            f"ellipticity over {NOTABLE_ELLIPTICITY:g}); max_skew and max_ellipticity drop those"
        )
    return sounding.rows(~dropped)
