"""The exact solver of some coil pairs, with or without displacement currents."""

from typing import Any

import numpy as np

from hpcinv import _native
from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array
from hpcinv.base.constants import LIGHT_SPEED
from hpcinv.physics.fdem.full_wave import full_wave_rule
from hpcinv.physics.fdem.hankel import hankel_rule
from hpcinv.physics.fdem.keys import Coil

Heights = tuple[float, float]  # the least and the most, in m


def coil_rules(coils: list[Coil], heights: Heights, permittivity: float | None) -> list[Any]:
    """The frequency, wavenumbers and weights of each coil pair."""
    return [_rule(c.frequency, *c.geometry, heights, permittivity, c.raised) for c in coils]


def solver_of(rules: list[Any], permittivity: float | None, wanted: Array | None = None) -> Solver:
    if permittivity:
        return _native.full_wave.FullWaveSolver(rules, permittivity, wanted)
    return _native.fdem.FDEMSolver(rules, wanted)


def pair_solver(
    frequency: float,
    orientation: str,
    separation: float,
    heights: Heights,
    permittivity: float | None,
) -> Solver:
    return solver_of(
        [_rule(frequency, orientation, separation, heights, permittivity)], permittivity
    )


def _rule(
    frequency: float,
    orientation: str,
    separation: float,
    heights: Heights,
    permittivity: float | None,
    raised: float = 0.0,
) -> tuple[Any, ...]:
    ends = heights[0] + raised, heights[1] + raised
    if permittivity:
        points, *weights = full_wave_rule(frequency, orientation, separation, ends)
        vertical = points + 2j * np.pi * frequency / LIGHT_SPEED
    else:
        points, *weights = hankel_rule(orientation, separation, ends)
        vertical = points
    return (frequency, points, *(weights * np.exp(-2 * vertical * raised)))
