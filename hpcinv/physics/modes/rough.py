"""Dispersion curves from rough phase velocities at a multiple of 16 periods.

If the data have more, or hold group velocities, those are Chebyshev's nodes in the log of the
period, and a series is fitted to them. Group slowness is 1/U = 1/c - d(1/c)/d ln T. Ellipticity has
poles, and is found at each of its own periods.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev

from hpcinv import _native
from hpcinv.base.arrays import Array
from hpcinv.physics.method import Rough
from hpcinv.physics.modes.curves import ANGLE, CurveKind, curve_solver
from hpcinv.physics.water import DRY, Water

NODES, PERIOD_RATIO = 16, 8.0  # for each such ratio of the longest period to the shortest
SECONDS_PER_NODE = 7e-8
SPARE_TERMS = 2  # fewer than the nodes, so that rounding errors are smoothed
NEWS = 0.5  # the weight of the latest earth in the usual velocities


class _Branch:
    """One mode of one wave type."""

    def __init__(self, periods: Array, has_group: bool, is_elliptic: bool) -> None:
        low, high = np.log([periods.min(), periods.max()])
        self._middle, self._half = (low + high) / 2, max((high - low) / 2, 0.05)
        count = NODES * math.ceil(2 * self._half / math.log(PERIOD_RATIO))
        self.to_group, self._fit = None, None
        if is_elliptic or (len(periods) <= count and not has_group):
            self.nodes = np.pad(periods, (0, -len(periods) % NODES), "edge")
            return
        x = chebyshev.chebpts1(count)
        self.nodes = np.exp(self._middle + self._half * x)
        self._fit = np.linalg.pinv(chebyshev.chebvander(x, count - 1 - SPARE_TERMS))
        if has_group:
            slopes = chebyshev.chebval(x, chebyshev.chebder(self._fit)).T / self._half
            self.to_group = np.eye(count) - slopes

    def interpolation(self, periods: Array) -> Array:
        """(period, node)."""
        if self._fit is None:
            return np.eye(len(self.nodes))[np.searchsorted(self.nodes, periods)]
        return chebyshev.chebval((np.log(periods) - self._middle) / self._half, self._fit).T


def rough_curves(
    curves: list[tuple[CurveKind, Array]], spherical: bool, water: Water = DRY
) -> Rough:
    kinds = [kind for kind, period in curves for _ in period]
    periods = np.concatenate([period for _, period in curves])
    branches, columns = {}, []
    for phase in dict.fromkeys(kind.branch for kind in kinds):
        both = phase, phase._replace(velocity="group")
        is_phase, is_group = (np.array([kind == each for kind in kinds]) for each in both)
        own = np.unique(periods[is_phase | is_group])
        branches[phase] = branch = _Branch(own, any(is_group), phase.velocity == ANGLE)
        for rows in (is_phase, is_group) if is_group.any() else (is_phase,):
            columns.append(np.zeros((len(periods), len(branch.nodes))))
            columns[-1][rows] = branch.interpolation(periods[rows])
    tables = [
        (kind.wave == "love", kind.velocity == ANGLE, each.nodes, each.to_group)
        for kind, each in branches.items()
    ]
    solver = _native.rough_dispersion.RoughDispersion(tables, spherical, water)
    roots = [(kind._replace(velocity="phase"), each.nodes) for kind, each in branches.items()]
    exact = curve_solver(roots, spherical, True, water=water)
    usual = solver.tables["usual velocity"]

    def adapt(layers: Array) -> None:
        if (found := exact(layers)) is not None:
            blend = np.where(usual > 0, usual + NEWS * (found - usual), found)
            usual[:] = np.where(np.isnan(found), usual, blend)

    seconds = SECONDS_PER_NODE * len(usual)
    return Rough(solver, np.hstack(columns), np.zeros(len(periods)), seconds, adapt)
