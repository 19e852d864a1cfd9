"""One data set's surrogate, and how it learns from recorded solves."""

import numpy as np

from hpcinv import _native
from hpcinv._native.layered import Layered
from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array
from hpcinv.models.base import EarthModel
from hpcinv.models.noise import NoiseModel
from hpcinv.models.regression import fit, knot_depths
from hpcinv.models.stand_in import StandIn
from hpcinv.models.state import LOG_LIKELIHOOD
from hpcinv.physics.registry import method_of
from hpcinv.problem import Problem

COSTLY_SOLVE, THOROUGH_BURN_IN = 5e-4, 4000  # s, and steps
KNOT_SECONDS, DATUM_SECONDS, NETWORK_SECONDS = 1.2e-8, 5e-9, 8e-7  # of a call of a surrogate
RECORDS_PER_KNOT = 12
UNEXPLAINED = 0.6  # of the spread of the misfit; a surrogate that misses more is of no use
SHORTFALL, THOROUGH_SHORTFALL = 8.0, 25.0  # in log-likelihood, at which a record counts half


def has_costly_solver(problem: Problem) -> bool:
    return any(method_of(d.settings).solve_seconds(d) > COSTLY_SOLVE for d in problem.fitted)


def is_costly(problem: Problem) -> bool:
    """Whether burn-in spends so long on solves that thorough learning costs little beside them."""
    return has_costly_solver(problem) and problem.schedule.burn_in >= THOROUGH_BURN_IN


class Learner(StandIn):
    """Plain Gaussian noise needs only the length of the residuals. The surrogate then gives their
    few components, and not all the data.
    """

    def __init__(
        self, model: EarthModel, target: Layered, noise: NoiseModel, solver: Solver, columns: slice
    ) -> None:
        """`columns` are those of its predictions in a record."""
        super().__init__(noise, solver)
        data, rank = noise.data, _native.surrogate.COMPONENTS
        method, settings = method_of(data.settings), noise.settings
        self._noise, self._columns = noise, columns
        self._slots = model.declared.slots_read_by(noise.index)
        is_thorough = is_costly(model.problem) and self.seconds > COSTLY_SOLVE
        self._knots = knot_depths(model.problem.shallowest, model.problem.max_depth, is_thorough)
        is_plain = settings.correlation == "none" and not settings.is_pointwise
        self._is_compact = is_plain and solver.size > rank
        size = rank if self._is_compact else solver.size
        self.cheap_seconds = KNOT_SECONDS * len(self._knots) + DATUM_SECONDS * size
        self.cheap_seconds += NETWORK_SECONDS * is_thorough
        self.fewest_records = RECORDS_PER_KNOT * len(self._knots)
        sensed = [model.properties.index(each.name) for each in method.senses(data.settings)]
        self._surrogate = _native.surrogate.Surrogate(
            target, size, sensed, self._slots, len(self._knots), is_thorough
        )
        self.tables, residuals = self._surrogate.tables, self.true[1]
        if self._is_compact:
            residuals = _native.residuals.ReducedResiduals(rank, 0.0)
        self.cheap = self._surrogate, residuals

    def learn(self, records: Array, states: Array, state: Array, is_last: bool) -> float:
        """Returns its usual error in log-likelihood; infinity if it has come out useless."""
        data, sigma = self._noise.data, self._noise.sigma_at(state, 0)
        observed, sigma = np.nan_to_num(data.observed), np.where(data.known, sigma, 0)
        residuals = (records[:, self._columns] - observed) / np.where(data.known, sigma, np.inf)
        scores = states[:, LOG_LIKELIHOOD].astype(float)
        shortfall = THOROUGH_SHORTFALL if self._surrogate.is_network else SHORTFALL
        weights = 1 / (1 + (np.maximum(np.quantile(scores, 0.7) - scores, 0) / shortfall) ** 2)
        try:
            with np.errstate(all="ignore"):
                basis, mean, fitted = fit(
                    self._surrogate,
                    self._knots,
                    states,
                    states[:, self._slots],
                    residuals,
                    weights,
                    is_last,
                )
                trust = _trust((fitted - residuals) @ basis.T, weights)
                self._set_output(basis, trust, mean, observed, sigma)
        except np.linalg.LinAlgError:  # as from values past the range of single precision
            return np.inf
        true, cheap = (self._noise.misfits(each[::4]) / 2 for each in (residuals, fitted))
        error = _spread(true - cheap)
        return error if error < UNEXPLAINED * _spread(true) else np.inf

    def _set_output(
        self, basis: Array, trust: Array, mean: Array, observed: Array, sigma: Array
    ) -> None:
        if self._is_compact:
            scale = np.nanmax(sigma / self._noise.data.error)
            rows, offsets = scale * trust, scale * trust @ basis @ mean
        else:
            shrunk = mean + (basis @ mean) @ (trust @ basis - basis)
            rows, offsets = trust @ basis * sigma, observed + shrunk * sigma
        self.tables["basis"][:, : len(offsets)] = rows
        self.tables["offsets"][len(basis) :][: len(offsets)] = offsets


def _trust(misses: Array, weights: Array) -> Array:
    """(1 + C)^(-1/2), for the covariance C of the surrogate's own misses in its components.

    They add to the noise (Kaipio and Somersalo 2005), or a chain would stick where they are large.
    """
    variances, axes = np.linalg.eigh(misses.T * weights @ misses / weights.sum())
    return axes / np.sqrt(1 + variances) @ axes.T


def _spread(values: Array) -> float:
    return float(np.median(abs(values - np.median(values))))
