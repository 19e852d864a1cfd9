"""An error for a datum that has none, where others have."""

import numpy as np

from hpcinv.base.arrays import Array


def from_neighbours(axis: Array, error: Array) -> Array:
    """Each NaN becomes the larger of the nearest known errors on either side, if there are any.

    So a missing error is never taken for a small one.
    """
    known = np.flatnonzero(np.isfinite(error))
    if not len(known):
        return error
    known = known[np.argsort(axis[known], kind="stable")]
    after = np.searchsorted(axis[known], axis)
    sides = error[known][np.clip([after - 1, after], 0, len(known) - 1)]
    return np.where(np.isnan(error), sides.max(axis=0), error)
