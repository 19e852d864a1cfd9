"""Variograms, and how many degrees of freedom a correlated prior leaves."""

import numpy as np

from hpcinv.base.arrays import Array, spread_over

JITTER = 1e-5  # of the sill; this reproduces the degrees of freedom that Zhou et al. (2023) print


def correlation(variogram: str, lag: Array) -> Array:
    """At lags in units of the range, where the first two have fallen to 5 % and the last to 0.

    The covariance is sill x correlation. Zhou's eq. 8 prints the variogram in its place.
    """
    t = abs(lag)
    if variogram == "spherical":
        return np.where(t < 1, 1 - 1.5 * t + 0.5 * t**3, 0.0)
    return np.exp(-3 * (t**2 if variogram == "gaussian" else t))


def _semivariance(values: Array, apart: int) -> float:
    """Half the mean squared difference between rows so far apart (Zhou's eq. 9)."""
    return np.mean((values[apart:] - values[:-apart]) ** 2) / 2


def depth_variogram(values: Array, spacing: float) -> tuple[Array, Array]:
    """Lags and semivariances down the last axis."""
    lags = np.arange(1, values.shape[-1])
    return spacing * lags, np.array([_semivariance(values.T, k) for k in lags.tolist()])


def lateral_variogram(values: Array, distance: Array) -> tuple[Array, Array]:
    """The same across the rows, pooling the pairs that are equally many stations apart."""
    apart = 1 + spread_over(len(distance) - 1, 200)
    lags = np.array([np.mean(distance[k:] - distance[:-k]) for k in apart])
    return lags, np.array([_semivariance(values, k) for k in apart])


def fit_variogram(variogram: str, lags: Array, gamma: Array) -> tuple[float, float]:
    """Range and sill, by unweighted least squares over all lags."""
    ranges = np.geomspace(lags[-1] / len(lags) / 2, 2 * lags[-1], 2000)
    shapes = 1 - correlation(variogram, lags / ranges[:, None])
    sills = shapes @ gamma / (shapes**2).sum(axis=1)
    best = ((sills[:, None] * shapes - gamma) ** 2).sum(axis=1).argmin()
    return float(ranges[best]), float(sills[best])


def eigenvalues(variogram: str, positions: Array, reach: float) -> Array:
    matrix = correlation(variogram, np.subtract.outer(positions, positions) / reach)
    return np.maximum(np.linalg.eigvalsh(matrix), 0.0)


def degrees_of_freedom(variogram: str, *axes: tuple[Array, float]) -> float:
    """The prior's entropy, on a scale from 0 for a range as long as the model to the cell count
    for no correlation (Zhou et al. 2023). Each axis is its positions and its range.
    """

    def log_determinant(whole: bool) -> float:
        spectrum: Array = np.ones(1)
        for x, reach in axes:
            length = np.ptp(x) * len(x) / (len(x) - 1)
            spectrum = np.kron(spectrum, eigenvalues(variogram, x, length if whole else reach))
        return np.log(spectrum + JITTER).sum()

    cells, least = np.prod([len(x) for x, _ in axes]), log_determinant(True)
    return float(cells * (log_determinant(False) - least) / (cells * np.log1p(JITTER) - least))


def leading_modes(variances: Array, share: float) -> Array:
    """The places of the largest variances that together hold `share` of the whole."""
    order = np.argsort(-variances, stable=True)
    return order[: 1 + np.searchsorted(variances[order].cumsum(), share * variances.sum())]
