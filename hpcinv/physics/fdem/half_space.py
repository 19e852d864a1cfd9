"""The half-space that explains one coil pair."""

import functools

import numpy as np

from hpcinv import _native
from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array
from hpcinv.base.two_by_two import inverse
from hpcinv.physics.earth import layer_table
from hpcinv.physics.fdem.hankel import hankel_rule
from hpcinv.physics.imaging import skin_depth

DISTANCES = (0.3, 1000.0)  # m, from the coils to the half-space
LOG10_RESISTIVITY = (-3.0, 6.0)


@functools.lru_cache(maxsize=64)
def _solver(frequency: float, orientation: str, separation: float) -> Solver:
    return _native.fdem.FDEMSolver([(frequency, *hankel_rule(orientation, separation, DISTANCES))])


@functools.lru_cache(maxsize=1024)  # warnings, defaults and images all ask for the same ones
def half_space(
    frequency: float, orientation: str, separation: float, height: float, ppm: tuple[float, ...]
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
            slopes = [(misfit(x + 1e-5 * unit) - here) / 1e-5 for unit in np.eye(2)]
            step = inverse(np.transpose(slopes)) @ here
            x = np.clip(x - np.nan_to_num(step / max(1, abs(step * [1, 4]).max())), low, high)
    if not abs(here).max() <= 1e-7:
        return np.nan, np.nan
    rho, distance = 10**x
    return rho, distance - height + float(skin_depth(rho, frequency)) / 2
