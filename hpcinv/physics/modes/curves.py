"""Curves of surface waves, and a solver that finds each root once for all the data that need it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpcinv import _native
from hpcinv._native.dispersion import Branch, DispersionSolver
from hpcinv.base.arrays import Array
from hpcinv.physics.water import DRY, Water

STENCIL = 6  # nodes that an interpolated value is made from
SIGNED, ANGLE = ELLIPTIC = "H/V", "arctan |H/V|"


class CurveKind(NamedTuple):
    wave: str  # "rayleigh" or "love"
    velocity: str  # "phase" or "group"; or one of ELLIPTIC
    mode: int

    @property
    def branch(self) -> "CurveKind":
        """The curve whose roots it needs."""
        return self._replace(velocity="phase") if self.velocity == "group" else self

    @property
    def label(self) -> str:
        return f"{self.wave.title()} {self.velocity}" + (f", mode {self.mode}" if self.mode else "")

    @classmethod
    def from_label(cls, label: str) -> "CurveKind":
        wave, velocity, *rest = label.lower().replace(",", "").split()
        return cls(wave, velocity, int(rest[1]) if rest else 0)


def curve_solver(
    curves: Sequence[tuple[CurveKind, Array]],
    spherical: bool,
    gaps: bool,
    nodes: int | None = None,
    at_surface: bool = False,
    water: Water = DRY,
) -> DispersionSolver:
    """Predicts the curves, each given by its periods, end to end.

    With `nodes`, a mode that is needed at more periods than that is solved at so many, evenly
    spaced in log period, and interpolated. With `at_surface`, a mode trapped at depth is absent.
    """
    branches, listed = [], 0
    stencils: dict[int, tuple[Array, Array]] = {}
    for wave, lists, mode in dict.fromkeys(kind.branch for kind, _ in curves):
        own = {i: c for i, c in enumerate(curves) if c[0].branch == (wave, lists, mode)}
        every = np.unique(np.concatenate([period for _, period in own.values()]))
        grouped = [p for kind, period in own.values() if kind.velocity == "group" for p in period]
        if interpolated := nodes is not None and len(every) > nodes:
            solved = np.geomspace(every[0], every[-1], nodes or 0)
            group_count = len(solved) if grouped else 0
        else:
            solved = np.r_[np.unique(grouped), np.setdiff1d(every, grouped)]
            group_count = len(set(grouped))
        for i, (kind, period) in own.items():
            index, weight = (_lagrange if interpolated else _exact)(solved, period)
            stencils[i] = index + listed + (len(solved) if kind.velocity == "group" else 0), weight
        capacity = max(len(solved), 3 * group_count)  # a group velocity takes three points
        secular = _native.secular
        equation = secular.Love(capacity) if wave == "love" else secular.Rayleigh(capacity, water)
        branches.append(Branch(equation, mode, solved, group_count, at_surface, lists))
        listed += len(solved) + group_count
    index, weight = (np.concatenate([stencils[i][k] for i in sorted(stencils)]) for k in (0, 1))
    if nodes is None:
        index, weight = index[:, :1], weight[:, :1]
    return DispersionSolver(branches, index, weight, spherical, gaps)


def _exact(solved: Array, period: Array) -> tuple[Array, Array]:
    order = np.argsort(solved)
    index = order[np.searchsorted(solved[order], period)]
    return np.tile(index[:, None], STENCIL), np.tile(np.eye(STENCIL)[0], (len(period), 1))


def _lagrange(solved: Array, period: Array) -> tuple[Array, Array]:
    """Lagrange weights of the nearest nodes."""
    place = np.interp(np.log(period), np.log(solved), np.arange(len(solved)))
    first = np.clip(place.astype(int) + 1 - STENCIL // 2, 0, len(solved) - STENCIL)
    weight = np.vander(place - first, STENCIL) @ np.linalg.inv(np.vander(np.arange(STENCIL)))
    return first[:, None] + np.arange(STENCIL), weight
