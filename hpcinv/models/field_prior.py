"""A field's prior in the form that the chain uses (cython_src/sampler/field.pxd)."""

import math
from dataclasses import dataclass

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.config.schema import FieldModel, GaussianPrior
from hpcinv.models.geostatistics import correlation, leading_modes
from hpcinv.models.lateral import Lateral, correlated, independent

KEPT_VARIANCE = 0.9999
RANGE_ROWS = 33
WRAP = {"gaussian": 1.6, "exponential": 2.5, "spherical": 1.0}  # ranges of padding in a period


@dataclass(frozen=True)
class FieldPrior:
    """The covariance is the product of one in depth and one along the line.

    Stored and swapped deviates mean nothing without the basis, so the signs and the order of its
    modes must not hang on a processor's rounding.
    """

    cell_thickness: float
    basis: Array  # (mode, cell)
    ranges: Array  # m
    amplitudes: Array  # (range, mode), at unit sill
    lateral: Lateral
    bounds: tuple[float, ...] | None = None  # of the uncorrelated uniform prior


def field_prior(model: FieldModel, distance: Array, moving_average: bool) -> FieldPrior:
    assert model.max_depth and model.cells
    cells, thickness, prior = model.cells, model.max_depth / model.cells, model.prior
    if not isinstance(prior, GaussianPrior):
        ones, alone = np.ones((1, cells)), independent(len(distance))
        bounds = model.log10_resistivity
        return FieldPrior(thickness, np.eye(cells), np.ones(1), ones, alone, bounds)
    ends = np.atleast_1d(np.array(prior.range, dtype=float))
    ranges = np.geomspace(ends[0], ends[-1], RANGE_ROWS if len(ends) > 1 else 1)
    build = _fft_ma if moving_average else _fourier if len(ranges) > 1 else _karhunen_loeve
    basis, amplitudes = build(prior.variogram, cells, ranges / thickness)
    along = correlated(prior.variogram, distance, prior.lateral_range or 1.0)
    return FieldPrior(thickness, basis, ranges, amplitudes, along)


def _karhunen_loeve(variogram: str, cells: int, ranges: Array) -> tuple[Array, Array]:
    lags = np.subtract.outer(np.arange(cells), np.arange(cells))
    variances, vectors = np.linalg.eigh(correlation(variogram, lags / ranges[0]))
    kept = leading_modes(np.maximum(variances, 0), KEPT_VARIANCE)
    vectors *= np.where(vectors[0] < 0, -1, 1)
    return vectors[:, kept].T, np.sqrt(variances[kept])[None]


def _spectra(variogram: str, period: int, ranges: Array) -> Array:
    """(range, wavenumber) eigenvalues of the covariance on a ring of cells."""
    lags = np.arange(-3 * period, 3 * period).reshape(6, period)
    wrapped = correlation(variogram, lags / ranges[:, None, None]).sum(axis=1)
    wavenumber = np.minimum(np.arange(period), period - np.arange(period))  # twins are equal
    return np.maximum(np.fft.rfft(wrapped).real, 0.0)[:, wavenumber]


def _period(variogram: str, cells: int, ranges: Array) -> int:
    return cells + math.ceil(WRAP[variogram] * ranges[-1])


def _fourier(variogram: str, cells: int, ranges: Array) -> tuple[Array, Array]:
    """Hartley's cos + sin waves serve every range, which then sets only their amplitudes."""
    period = _period(variogram, cells, ranges)
    variances = _spectra(variogram, period, ranges)
    kept = np.sort(leading_modes(variances[0], KEPT_VARIANCE))
    angle = 2 * np.pi * np.outer(kept, np.arange(cells)) / period
    return (np.cos(angle) + np.sin(angle)) / math.sqrt(period), np.sqrt(variances[:, kept])


def _fft_ma(variogram: str, cells: int, ranges: Array) -> tuple[Array, Array]:
    """FFT-MA (Le Ravalec et al. 2000): white noise on a ring of twice the cells, convolved with
    the kernel whose spectrum is the root of the covariance's.
    """
    period = max(2 * cells, _period(variogram, cells, ranges))
    kernel = np.fft.ifft(np.sqrt(_spectra(variogram, period, ranges)[0])).real
    return kernel[np.subtract.outer(np.arange(period), np.arange(cells))], np.ones((1, period))
