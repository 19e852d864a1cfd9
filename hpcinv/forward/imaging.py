"""Quick images of EM data: apparent resistivities, each placed at a depth."""

import functools

import numpy as np

from hpcinv import _native
from hpcinv._native.solver import Solver
from hpcinv.arrays import Array
from hpcinv.constants import MU0
from hpcinv.forward.hankel import hankel_rule
from hpcinv.forward.layers import layer_table

DISTANCES = (0.3, 1000.0)  # m, from the coils to the half-space
LOG10_RESISTIVITY = (-3.0, 6.0)


def skin_depth(rho: Array, frequency: Array | float) -> Array:
    """sqrt(2 rho / (omega mu0)), in metres."""
    return np.sqrt(rho / (np.pi * MU0 * frequency))


@functools.lru_cache(maxsize=64)
def _solver(frequency: float, orientation: str, separation: float) -> Solver:
    return _native.fdem.FDEMSolver([(frequency, *hankel_rule(orientation, separation, DISTANCES))])


def half_space(
    frequency: float, orientation: str, separation: float, height: float, ppm: Array
) -> tuple[float, float]:
    """The resistivity and the centroid depth (m) of the half-space, at any distance, that gives
    this in-phase and quadrature. NaN if there is none.

    The centroid lies half a skin depth below that half-space's top (Sengpiel 1988; Siemon 2001).
    """
    solver, layers = _solver(frequency, orientation, separation), layer_table(np.empty(0))
    low, high = np.array([LOG10_RESISTIVITY, np.log10(DISTANCES)]).T

    def misfit(x: Array) -> Array:
        layers[1] = x[0]
        return np.log(np.asarray(solver(layers, 10 ** x[1])) / ppm)

    x = np.array([1.5, np.log10(max(height, separation))])
    with np.errstate(all="ignore"):
        for _ in range(40):  # Newton's method
            here = misfit(x)
            if not abs(here).max() > 1e-7:
                break
            (a, c), (b, d) = ((misfit(x + 1e-5 * unit) - here) / 1e-5 for unit in np.eye(2))
            step = np.array([[d, -b], [-c, a]]) @ here / (a * d - b * c)
            x = np.clip(x - np.nan_to_num(step / max(1, abs(step * [1, 4]).max())), low, high)
    if not abs(here).max() <= 1e-7:
        return np.nan, np.nan
    rho, distance = 10**x
    return rho, distance - height + float(skin_depth(rho, frequency)) / 2


def image(rho: Array, centroid: Array, depth: Array) -> Array:
    """log10 apparent resistivity at `depth`, linear between centroids and level beyond them."""
    order = np.argsort(centroid)[: np.isfinite(centroid).sum()]
    if not len(order):
        return np.full(len(depth), np.nan)
    return np.interp(depth, centroid[order], np.log10(rho[order]))
