"""Quick images of EM data: apparent resistivities, each placed at a depth."""

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.constants import MU0


def skin_depth(rho: Array, frequency: Array | float) -> Array:
    """sqrt(2 rho / (omega mu0)), in metres."""
    return np.sqrt(rho / (np.pi * MU0 * frequency))


def image(rho: Array, centroid: Array, depth: Array) -> Array:
    """log10 apparent resistivity at `depth`, linear between centroids and level beyond them."""
    order = np.argsort(centroid)[: np.isfinite(centroid).sum()]
    if not len(order):
        return np.full(len(depth), np.nan)
    return np.interp(depth, centroid[order], np.log10(rho[order]))
