"""What takes the place of one data set's solver within an excursion."""

from collections.abc import Callable

import numpy as np

from hpcinv import _native
from hpcinv._native.noise import Residuals
from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array, Arrays
from hpcinv.models.noise import NoiseModel
from hpcinv.physics.method import Rough
from hpcinv.physics.registry import method_of


class StandIn:
    """`true` and `cheap` are each a solver with its residuals, and take so many seconds."""

    cheap: tuple[Solver, Residuals]
    cheap_seconds: float
    tables: Arrays  # that are learnt in burn-in

    def __init__(self, noise: NoiseModel, solver: Solver) -> None:
        self.adapt: Callable[[Array], None] | None = None
        self.true = solver, noise.residuals()
        self.seconds = method_of(noise.data.settings).solve_seconds(noise.data)


class RoughStandIn(StandIn):
    """Gaussian noise of a fixed shape needs only the length of the whitened residuals. The solver
    then gives their components along its features, and not all the data.
    """

    def __init__(self, noise: NoiseModel, solver: Solver, rough: Rough) -> None:
        super().__init__(noise, solver)
        data, settings = noise.data, noise.settings
        matrix, offsets, residuals = rough.matrix, rough.offsets, self.true[1]
        if settings.correlation in ("none", "gaussian") and not settings.is_pointwise:
            both = np.nan_to_num(np.c_[matrix, offsets - data.observed] / data.error[:, None])
            both[~data.known] = 0
            both = noise.whitening[0] @ both if settings.correlation == "gaussian" else both
            kept = np.vstack([_triangular(block) for block in _independent_blocks(both)])
            matrix, offsets = kept[:, :-1], kept[:, -1]
            beyond = (both[:, -1] ** 2).sum() - (offsets**2).sum()
            residuals = _native.residuals.ReducedResiduals(len(kept), max(beyond, 0.0))
        rough.solver.set_output(matrix, offsets)
        self.cheap, self.cheap_seconds = (rough.solver, residuals), rough.seconds
        self.tables, self.adapt = rough.solver.tables, rough.adapt


def _independent_blocks(rows: Array) -> list[Array]:
    """Cut where all later rows use only later features. The last column is no feature."""
    places = np.where(rows[:, :-1] != 0, np.arange(rows.shape[1] - 1), np.nan)
    last = np.fmax.accumulate(np.fmax.reduce(places, axis=1))
    first = np.fmin.accumulate(np.fmin.reduce(places, axis=1)[::-1])[::-1]
    return np.split(rows, 1 + np.flatnonzero(last[:-1] < first[1:]))


def _triangular(block: Array) -> Array:
    """At most a row for each feature that it uses, with the same squares up to a constant."""
    used = np.r_[block[:, :-1].any(axis=0), True]
    reduced = np.linalg.qr(block[:, used], "r")[: used.sum() - 1]
    rows = np.zeros((len(reduced), len(used)))
    rows[:, used] = reduced
    return rows
