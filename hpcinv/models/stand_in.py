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
            kept, beyond = np.split(np.linalg.qr(both, "r"), [matrix.shape[1]])
            matrix, offsets = kept[:, :-1], kept[:, -1]
            residuals = _native.residuals.ReducedResiduals(len(kept), (beyond**2).sum())
        rough.solver.set_output(matrix, offsets)
        self.cheap, self.cheap_seconds = (rough.solver, residuals), rough.seconds
        self.tables, self.adapt = rough.solver.tables, rough.adapt
