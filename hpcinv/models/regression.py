"""Fitting the tables of a surrogate to recorded solves. cython_src/sampler/surrogate.pyx has its
formulas.
"""

from typing import TYPE_CHECKING

import numpy as np

from hpcinv import _native
from hpcinv.base.arrays import Array, Arrays
from hpcinv.models.network import fit_network

if TYPE_CHECKING:
    from hpcinv._native.surrogate import Surrogate

RIDGE = 3e-5  # for each record, on features of unit spread
HALF_SPACE_REACH = 20.0  # of the last knot, over the greatest depth of an interface


def knot_depths(shallowest: float, max_depth: float, is_thorough: bool) -> Array:
    count = 32 if is_thorough or max_depth > 500 * shallowest else 16
    return np.r_[np.geomspace(shallowest, max_depth, count - 1), HALF_SPACE_REACH * max_depth]


def fit(
    surrogate: "Surrogate",
    knots: Array,
    states: Array,
    unknowns: Array,
    residuals: Array,
    weights: Array,
    is_last: bool,
) -> tuple[Array, Array, Array]:
    """`residuals` are (record, datum), over their errors. Sets all tables but those of the data.

    Returns the basis of the residuals, their mean, and the residuals as fitted.
    """
    tables = surrogate.tables
    features = _features(surrogate, knots, states)
    unknowns = unknowns[:, : tables["scaling"].shape[1]]
    centre, spread = unknowns.mean(axis=0), unknowns.std(axis=0) + 1e-30
    tables["scaling"][:, : len(centre)] = centre, 1 / spread
    unknowns = (unknowns - centre) / spread
    features = np.hstack([features, unknowns], dtype=float)
    mean = weights @ residuals / weights.sum()
    basis = _basis(residuals - mean, mean, weights)
    components = (residuals - mean) @ basis.T
    if surrogate.is_network:
        fitted = fit_network(tables, features, components, weights, is_last)
    else:
        fitted = _fit_quadratic(tables, features, unknowns, components, weights)
    return basis, mean, mean + fitted @ basis


def _fit_quadratic(
    tables: Arrays, features: Array, unknowns: Array, components: Array, weights: Array
) -> Array:
    centre = weights @ features / weights.sum()
    features -= centre
    spread = np.sqrt(weights @ features**2 / weights.sum()) + 1e-5
    features = np.c_[features / spread, np.ones(len(features))]

    first = features @ _Ridge(features, weights)(components)
    misses = ((first - components) ** 2).sum(axis=1)
    weights = weights / (1 + misses / (4 * np.median(misses) + 1e-30))  # a few are far off
    solve = _Ridge(features, weights)
    for _ in range(2):  # the products depend on the linear part, which must leave room for them
        products = _products(first, unknowns)
        both = solve(np.hstack([components, products]))
        rest = np.hstack([components, products]) - features @ both
        count = components.shape[1]
        quadratic = _Ridge(rest[:, count:], weights)(rest[:, :count])
        linear = both[:, :count] - both[:, count:] @ quadratic
        first = features @ linear
    products = _products(first, unknowns)
    quadratic = _Ridge(products, weights)(components - first)

    tables["linear"][: len(spread)] = slopes = linear[:-1] / spread[:, None]
    tables["offsets"][:count] = linear[-1] - centre @ slopes
    tables["quadratic"][: len(quadratic)] = quadratic
    return first + products @ quadratic


def _features(surrogate: "Surrogate", knots: Array, states: Array) -> Array:
    edges, usual = surrogate.tables["edges"], surrogate.tables["usual"]
    some = np.ascontiguousarray(states[:: max(1, len(states) // 100)])
    edges[:] = _ramps(knots)
    for own, totals in zip(edges, np.median(surrogate.integrals(some)[:, :, 0], 0), strict=True):
        own[1] = _ramps(totals)
    usual[:] = np.median(surrogate.integrals(some), axis=0)
    integrals = surrogate.integrals(states)
    squashed = (integrals - usual) / (integrals + usual)
    squares = squashed[:, :, : 0 if surrogate.is_network else 2] ** 2
    return np.concatenate([squashed, squares], axis=2).reshape(len(states), -1)


def _ramps(ends: Array) -> Array:
    starts = np.r_[0, ends[:-1]]
    return np.array([starts, ends, 0.5 / np.maximum(ends - starts, 1e-6 * ends)])


def _basis(deviations: Array, mean: Array, weights: Array) -> Array:
    """Orthonormal rows: the principal components, and what they lack of the mean residual.

    The misfit is most sensitive to a change along that.
    """
    rank, weighted = _native.surrogate.COMPONENTS, deviations * np.sqrt(weights)[:, None]
    span = weighted[:: max(1, len(weighted) // (2 * rank))].T
    for _ in range(2):  # subspace iteration
        span = np.linalg.qr(weighted.T @ (weighted @ span))[0]
    reduced = weighted @ span
    principal = span @ np.linalg.eigh(reduced.T @ reduced)[1][:, ::-1][:, : rank - 1]
    basis = np.linalg.qr(np.c_[principal, mean])[0].T
    return np.pad(basis, ((0, rank - len(basis)), (0, 0)))


def _products(components: Array, unknowns: Array) -> Array:
    factors = np.hstack([components[:, : _native.surrogate.MULTIPLIED], unknowns])
    first, second = np.tril_indices(factors.shape[1])
    return factors[:, first] * factors[:, second]


class _Ridge:
    """Weighted least squares on some features, for any targets."""

    def __init__(self, features: Array, weights: Array) -> None:
        self._roots = np.sqrt(weights)[:, None]
        self._weighted = features * self._roots
        self._gram = self._weighted.T @ self._weighted
        self._gram += np.diag(RIDGE * self._gram.diagonal() + 1e-9)

    def __call__(self, targets: Array) -> Array:
        return np.linalg.solve(self._gram, self._weighted.T @ (targets * self._roots))
