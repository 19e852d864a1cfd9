"""Where an MT station is not one-dimensional, by its phase tensor (Caldwell et al. 2004)."""

from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.base.two_by_two import adjugate
from hpcinv.physics.mt.keys import MTData
from hpcinv.physics.mt.sounding import Sounding

NOTABLE_SKEW, NOTABLE_ELLIPTICITY = 3.0, 0.2
BY_CHANCE = 16.3  # the chi-squared of three numbers that is exceeded once in a thousand
NOTABLE_SHARE = 0.1  # of the frequencies
USUAL_ERROR = 0.05  # of |Z|, where a file states none


def departures(z: Array) -> Array:
    """Three numbers that are 0 over a layered earth, whatever the static shift, as (3, n).

    Of the tensor P = Re(Z)^-1 Im(Z): Pxx - Pyy, Pxy + Pyx and Pxy - Pyx, over its trace.
    """
    (xx, xy), (yx, yy) = np.moveaxis(adjugate(z.real) @ z.imag, 0, -1)
    return np.array([xx - yy, xy + yx, xy - yx]) / (xx + yy)


def skew_and_ellipticity(z: Array) -> tuple[Array, Array]:
    """|beta| in degrees, and (max - min) / (max + min) of the principal values."""
    first, second, third = departures(z)
    return abs(np.degrees(np.arctan(third))) / 2, np.hypot(first, second) / np.hypot(1, third)


def exceeds_errors(sounding: Sounding, floor: float) -> Array:
    """Where the departures are too large for chance, with errors carried through to first order."""
    z = sounding.filled_tensor()
    size = np.sqrt(abs(z[:, 0, 1] * z[:, 1, 0]))[:, None, None]
    usual = np.fmax.reduce(sounding.relative_errors)[:, None, None] * size
    error = np.where(np.isnan(sounding.z_error), usual, sounding.z_error)
    error = np.fmax(np.where(np.isnan(error), USUAL_ERROR * size, error), floor * size)
    found, nudges = departures(z), np.eye(4).reshape(4, 2, 2) * 1e-4
    slopes = [departures(z + n * part * error) - found for n in nudges for part in (1, 1j)]
    return (found**2 / (1e8 * np.square(slopes).sum(axis=0))).sum(axis=0) > BY_CHANCE


def one_dimensional_part(sounding: Sounding, settings: MTData, path: Path) -> Sounding:
    """Drop the frequencies beyond the user's limits, and warn of those that remain doubtful."""
    skew, ellipticity = skew_and_ellipticity(sounding.filled_tensor())

    def beyond(usual_skew: float, usual_ellipticity: float) -> Array:
        skewed = skew > (settings.max_skew or usual_skew)
        return skewed | (ellipticity > (settings.max_ellipticity or usual_ellipticity))

    dropped = beyond(np.inf, np.inf)
    if dropped.all():
        raise InputError(f"{path}: max_skew and max_ellipticity leave no frequency")
    if dropped.any():
        sounding.notes.append(f"{dropped.sum()} frequencies are not 1D, and are left out")
    doubtful = ~dropped & beyond(NOTABLE_SKEW, NOTABLE_ELLIPTICITY)
    doubtful &= exceeds_errors(sounding, settings.error_floor or 0.0)
    if doubtful.sum() > NOTABLE_SHARE * np.sum(~dropped):
        span = sounding.frequency[doubtful]
        sounding.warnings.append(
            f"the phase tensor is not 1D at {len(span)} of {np.sum(~dropped)} frequencies, from "
            f"{span[-1]:.4g} to {span[0]:.5g} Hz, by more than its errors; leave those out with "
            "the keys frequencies, max_skew or max_ellipticity"
        )
    return sounding.rows(~dropped)
