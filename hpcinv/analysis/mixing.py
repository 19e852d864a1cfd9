"""Split rank-normalised R-hat and bulk effective sample size (Vehtari et al. 2021).

These equal ArviZ's. They are computed here because survey ranks need them without loading
scipy.stats, and sections need them for thousands of cells at once.
"""

import functools
from statistics import NormalDist

import numpy as np

from hpcinv.base.arrays import Array

FEWEST_DRAWS = 8
BATCH_VALUES = 2**16


def rhat_and_ess(values: Array) -> tuple[Array, Array]:
    """Of (chain, draw, ...) values; NaN where there are too few draws."""
    chains, draws, *shape = values.shape
    flat, half = values.reshape(chains, draws, -1), draws // 2
    result = np.full((2, flat.shape[2]), np.nan)
    size = max(1, BATCH_VALUES // (chains * draws))
    for start in range(0, flat.shape[2] if draws >= FEWEST_DRAWS else 0, size):
        batch = np.moveaxis(flat[..., start : start + size], 2, 0).astype(float)
        halves = np.concatenate([batch[..., :half], batch[..., -half:]], axis=1)
        bulk = _normal_scores(halves)
        tails = _normal_scores(abs(halves - np.median(halves, axis=(1, 2), keepdims=True)))
        with np.errstate(all="ignore"):
            rhat, ess = np.fmax(_rhat(bulk), _rhat(tails)), _ess(bulk)
        frozen = ~np.ptp(halves, axis=2).any(axis=1)
        result[:, start : start + size] = np.where(frozen, [[np.inf], [1.0]], [rhat, ess])
    return result[0].reshape(shape), result[1].reshape(shape)


@functools.lru_cache(maxsize=1)
def _score_table(count: int) -> Array:
    """Blom's normal scores of the ranks 1, 1.5, 2, ... count."""
    shares = (1 + np.arange(2 * count - 1) / 2 - 3 / 8) / (count + 1 / 4)
    return np.fromiter(map(NormalDist().inv_cdf, shares), float)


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


def _ess(values: Array) -> Array:
    """Eqs. 10 to 13: autocorrelations are summed in pairs while the pairs stay positive."""
    _, chains, draws = values.shape
    within, overall = _variances(values)
    length = 1 << (2 * draws - 1).bit_length()
    spectrum = np.fft.rfft(values - values.mean(axis=2, keepdims=True), length)
    covariance = np.fft.irfft((abs(spectrum) ** 2).mean(axis=1), length)[:, :draws] / draws
    correlation = 1 - (within[:, None] - covariance) / overall[:, None]
    correlation[:, 0] = 1
    pairs = correlation[:, : draws - draws % 2].reshape(len(values), -1, 2).sum(axis=2)
    time = 2 * np.minimum.accumulate(np.maximum(pairs, 0), axis=1).sum(axis=1) - 1
    return chains * draws / np.maximum(time, 1 / np.log10(chains * draws))
