"""Split rank-normalised R-hat and effective sample sizes (Vehtari et al. 2021).

These equal ArviZ's. They are computed here because survey ranks need them without loading
scipy.stats, and sections need them for thousands of cells at once.
"""

import functools
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from hpcinv.base.arrays import Array, quantiles

FEWEST_DRAWS = 8
BATCH_VALUES = 2**16


def rhat_and_ess(values: Array, superchains: int = 0) -> tuple[Array, Array]:
    """Of (chain, draw, ...) values; NaN where there are too few draws.

    With `superchains`, R-hat is nested, and chain c belongs to number c modulo that.
    """

    def both(halves: Array) -> Array:
        bulk = _normal_scores(halves)
        folded = _normal_scores(abs(halves - _quantiles(halves, [0.5])[0]))
        rhats = [_nested_rhat(v, superchains) if superchains else _rhat(v) for v in (bulk, folded)]
        frozen = ~np.ptp(halves, axis=2).any(axis=1)
        return np.where(frozen, [[np.inf], [1.0]], [np.fmax(*rhats), _ess(bulk)])

    rhat, ess = _in_batches(both, 2, values)
    return rhat, ess


def tail_ess(values: Array) -> Array:
    """The smaller ESS of the 5 % and the 95 % quantile. One that no draw lies beyond is exact."""

    def smaller(halves: Array) -> Array:
        low, high = _quantiles(halves, [0.05, 0.95])
        sizes = [_ess((halves <= end).astype(float)) for end in (low, high)]
        return np.nan_to_num(sizes, nan=halves[0].size).min(axis=0)

    return _in_batches(smaller, 1, values)[0]


def _quantiles(halves: Array, shares: list[float]) -> Array:
    return quantiles(halves.reshape(len(halves), -1).T, shares)[..., None, None]


def _in_batches(figures: Callable[[Array], Array], count: int, values: Array) -> Array:
    """`figures` takes (quantity, half of a chain, draw) values, and gives `count` rows."""
    chains, draws, *shape = values.shape
    flat, half = values.reshape(chains, draws, -1), draws // 2
    result = np.full((count, flat.shape[2]), np.nan)
    size = max(1, BATCH_VALUES // (chains * draws))
    for start in range(0, flat.shape[2] if draws >= FEWEST_DRAWS else 0, size):
        batch = np.moveaxis(flat[..., start : start + size], 2, 0).astype(float)
        halves = np.concatenate([batch[..., :half], batch[..., -half:]], axis=1)
        with np.errstate(all="ignore"):
            result[:, start : start + size] = figures(halves)
    return result.reshape(count, *shape)


@functools.lru_cache(maxsize=1)
def _score_table(count: int) -> Array:
    """Blom's normal scores of the ranks 1, 1.5, 2, ... count."""
    shares = (1 + np.arange(2 * count - 1) / 2 - 3 / 8) / (count + 1 / 4)
    return np.fromiter(map(NormalDist().inv_cdf, shares.tolist()), float)


def _normal_scores(values: Array) -> Array:
    """Of (quantity, chain, draw) values, ranked over all chains; ties share their mean rank."""
    flat = values.reshape(len(values), -1)
    order, place = flat.argsort(axis=1), np.arange(flat.shape[1])
    rises = np.diff(np.take_along_axis(flat, order, axis=1), axis=1, prepend=-np.inf) > 0
    first = np.maximum.accumulate(np.where(rises, place, 0), axis=1)
    ends = np.where(np.roll(rises, -1, axis=1), place, place[-1])
    last = np.minimum.accumulate(ends[:, ::-1], axis=1)[:, ::-1]
    scores = np.empty_like(flat)
    np.put_along_axis(scores, order, _score_table(len(place))[first + last], axis=1)
    return scores.reshape(values.shape)


def _variances(values: Array) -> tuple[Array, Array]:
    """Within chains, and in all (the paper's eqs. 2 and 3)."""
    within = values.var(axis=2, ddof=1).mean(axis=1)
    return within, within * (1 - 1 / values.shape[2]) + values.mean(axis=2).var(axis=1, ddof=1)


def _rhat(values: Array) -> Array:
    within, overall = _variances(values)
    return np.sqrt(overall / within)


def _nested_rhat(halves: Array, superchains: int) -> Array:
    """Margossian et al. (2024): sqrt(1 + B / W), between and within groups of chains that began in
    one state. Short chains differ by chance, but their groups differ only if they remember that
    state. Each half of the draws makes groups of its own, so that a common drift shows too.
    """
    half, chain = np.divmod(np.arange(halves.shape[1]), halves.shape[1] // 2)
    label = half * superchains + chain % superchains
    groups = [halves[:, label == k].reshape(len(halves), -1) for k in range(2 * superchains)]
    between = np.var([group.mean(axis=1) for group in groups], axis=0, ddof=1)
    return np.sqrt(1 + between / np.mean([group.var(axis=1) for group in groups], axis=0))


def _ess(values: Array) -> Array:
    """Eqs. 10 to 13: autocorrelations are summed in pairs while the pairs stay positive."""
    _, chains, draws = values.shape
    within, overall = _variances(values)
    length = min(odd << ((2 * draws - 1) // odd).bit_length() for odd in (1, 3, 5))
    spectrum = np.fft.rfft(values - values.mean(axis=2, keepdims=True), length)
    covariance = (
        np.fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1), length)[:, :draws] / draws
    )
    correlation = 1 - (within[:, None] - covariance) / overall[:, None]
    correlation[:, 0] = 1
    pairs = correlation[:, : draws - draws % 2].reshape(len(values), -1, 2).sum(axis=2)
    time = 2 * np.minimum.accumulate(np.maximum(pairs, 0), axis=1).sum(axis=1) - 1
    return chains * draws / np.maximum(time, 1 / np.log10(chains * draws))
