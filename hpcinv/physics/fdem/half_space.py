"""The half-space that explains one coil pair."""

import functools

import numpy as np

from hpcinv import _native
from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array
from hpcinv.base.two_by_two import inverse
from hpcinv.physics.earth import layer_table
from hpcinv.physics.fdem.hankel import hankel_rule
from hpcinv.physics.fdem.keys import Coil
from hpcinv.physics.imaging import skin_depth

DISTANCES = (0.3, 1000.0)  # m, from the coils to the half-space
LOG10_RESISTIVITY = (-3.0, 6.0)


@functools.lru_cache(maxsize=64)
def _solver(
    frequency: float, orientation: str, separation: float, heights: tuple[float, float]
) -> Solver:
    return _native.fdem.FDEMSolver([(frequency, *hankel_rule(orientation, separation, heights))])


def response(coil: Coil, rho: float, distance: float) -> Array:
    """In-phase and quadrature, in ppm."""
    layers = layer_table(np.empty(0))
    layers[1] = np.log10(rho)
    return np.asarray(_solver(coil.frequency, *coil.geometry, DISTANCES)(layers, distance))


def half_space(coil: Coil, height: float, in_phase: float, quadrature: float) -> tuple[float, ...]:
    """The resistivity of the half-space that gives these data, and the distance to it in metres.

    With no in-phase it lies at the true height. NaN if there is none.
    """
    pair, height = (coil.frequency, *coil.geometry), height + coil.raised
    if np.isnan(in_phase) and quadrature > 0:
        return _from_quadrature(*pair, height, quadrature), height
    return _from_both(*pair, height, (in_phase, quadrature))


def centroid(coil: Coil, height: float, rho: float, distance: float) -> float:
    """Half a skin depth below the top of that half-space, in metres (Sengpiel 1988; Siemon 2001).

    A meter on the ground sees no deeper than its geometry lets it (McNeill 1980).
    """
    depth = distance - height - coil.raised + float(skin_depth(np.array(rho), coil.frequency)) / 2
    if coil.parts == "quadrature" and height < coil.geometry[1]:
        return float(
            np.minimum(depth, coil.geometry[1] * (0.87 if coil.orientation == "HCP" else 0.38))
        )
    return depth


@functools.lru_cache(maxsize=1024)
def _from_quadrature(
    frequency: float, orientation: str, separation: float, height: float, quadrature: float
) -> float:
    """The more resistive of the two that give it."""
    solver = _solver(frequency, orientation, separation, (height, height))
    layers, logs, found = layer_table(np.empty(0)), np.linspace(*LOG10_RESISTIVITY[::-1], 46), []
    for layers[1] in logs:
        found.append(np.asarray(solver(layers, height))[1])
        if found[-1] >= quadrature:
            return 10 ** np.interp(
                np.log(quadrature), np.log(np.fmax(found[-2:], 1e-30)), logs[: len(found)][-2:]
            )
    return np.nan


@functools.lru_cache(maxsize=1024)  # warnings, defaults and images all ask for the same ones
def _from_both(
    frequency: float, orientation: str, separation: float, height: float, ppm: tuple[float, ...]
) -> tuple[float, ...]:
    solver, layers = (
        _solver(frequency, orientation, separation, DISTANCES),
        layer_table(np.empty(0)),
    )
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
    return tuple(10**x) if abs(here).max() <= 1e-7 else (np.nan, np.nan)
