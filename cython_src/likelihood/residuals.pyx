"""The sums over residuals that every noise model is built from, vectorised."""

from libc.math cimport NAN, lgamma, log, sqrt

from hpcinv._native.noise cimport NoiseState, Residuals, Sums
from hpcinv._native.vector cimport (
    LANES, first_of, splat, total, vec, vectors_for, vlog, vmin, vsqrt,
)

import numpy as np


cdef class PlainResiduals(Residuals):
    """For independent noise: chi-squared alone. A gap has an infinite error."""

    cdef int vectors
    cdef vec* observed
    cdef vec* weight
    cdef vec* e

    def __init__(self, observed, error):
        if len(error) != len(observed):
            raise ValueError("one error for each datum is needed")
        self.size = len(observed)
        self.vectors = vectors_for(self.size)
        self.observed = <vec*>self.padded(observed, 0.0)
        self.weight = <vec*>self.padded(1.0 / np.asarray(error), 0.0)
        self.e = <vec*>self.reserve(LANES * (self.vectors + 1))

    cdef void summarise(
        self, const double* predicted, const NoiseState* noise, Sums* sums
    ) noexcept nogil:
        cdef vec e, chi2 = splat(0.0)
        cdef int i, whole = self.size // LANES, rest = self.size % LANES
        for i in range(self.vectors):
            e = (<vec*>predicted)[i] if i < whole else first_of(predicted + i * LANES, rest)
            self.e[i] = e = (self.observed[i] - e) * self.weight[i]
            chi2 += e * e
        sums.chi2 = total(chi2)


cdef class ReducedResiduals(PlainResiduals):
    """For a few independent components of the data. The others add `beyond` to any misfit."""

    cdef double beyond

    def __init__(self, int size, double beyond):
        super().__init__(np.zeros(size), np.ones(size))
        self.beyond = beyond

    cdef void summarise(
        self, const double* predicted, const NoiseState* noise, Sums* sums
    ) noexcept nogil:
        PlainResiduals.summarise(self, predicted, noise, sums)
        sums.whitened = sums.chi2 = sums.chi2 + self.beyond


cdef class SerialResiduals(PlainResiduals):
    """For noise correlated between neighbours. `starts` marks the first datum of each series."""

    cdef vec* is_first
    cdef vec* is_last

    def __init__(self, observed, error, starts):
        super().__init__(observed, error)
        if len(starts) != self.size:
            raise ValueError("one mark for each datum is needed")
        self.is_first = <vec*>self.padded(starts, 0.0)
        self.is_last = <vec*>self.padded(np.append(starts[1:], True), 0.0)

    cdef void summarise(
        self, const double* predicted, const NoiseState* noise, Sums* sums
    ) noexcept nogil:
        PlainResiduals.summarise(self, predicted, noise, sums)
        cdef const vec* following = <vec*>(<double*>self.e + 1)
        cdef vec e, lagged = splat(0.0), first = splat(0.0), last = splat(0.0)
        cdef int i
        for i in range(self.vectors):
            e = self.e[i]
            lagged += e * following[i] * (1.0 - self.is_last[i])
            first += e * e * self.is_first[i]
            last += e * e * self.is_last[i]
        sums.lagged = total(lagged)
        sums.first = total(first)
        sums.last = total(last)


cdef class WhitenedResiduals(PlainResiduals):
    """For any covariance: `matrix` (rank, data) turns residuals into independent ones."""

    cdef int blocks
    cdef const vec* columns  # (block, datum, four vectors of rows)

    def __init__(self, observed, error, matrix):
        super().__init__(observed, error)
        if matrix.shape[1] != self.size:
            raise ValueError("one column for each datum is needed")
        self.blocks = (vectors_for(len(matrix)) + 3) // 4
        rows = np.pad(matrix, ((0, 4 * LANES * self.blocks - len(matrix)), (0, 0)))
        by_block = rows.reshape(self.blocks, 4 * LANES, self.size).transpose(0, 2, 1)
        self.columns = <vec*>self.padded(by_block.ravel(), 0.0)

    cdef void summarise(
        self, const double* predicted, const NoiseState* noise, Sums* sums
    ) noexcept nogil:
        PlainResiduals.summarise(self, predicted, noise, sums)
        cdef const double* e = <double*>self.e
        cdef const vec* column = self.columns
        cdef vec a, b, c, d, square = splat(0.0)
        cdef int i, _
        for _ in range(self.blocks):
            a = b = c = d = splat(0.0)
            for i in range(self.size):
                a += e[i] * column[0]
                b += e[i] * column[1]
                c += e[i] * column[2]
                d += e[i] * column[3]
                column += 4
            square += a * a + b * b + c * c + d * d
        sums.whitened = total(square)


cdef class PointwiseResiduals(PlainResiduals):
    """For noise whose sums cannot be taken once for all values of its parameters.

        sigma^2 = (scale x error)^2 + (relative x magnitude)^2 + (additive x unit)^2

    With z = residual / sigma, an innovation is z[i] - r z[i-1], or z at the start of a series;
    if `stationary`, the former is divided by sqrt(1 - r^2). Its misfit is its square x^2, or with
    `tails` = nu > 0 that of Student's t, (nu + 1) ln(1 + x^2 / nu).
    """

    cdef double tails, scale, relative, additive, normaliser
    cdef bint stationary
    cdef int count
    cdef vec* magnitude  # over the error, as is `unit`
    cdef vec* unit
    cdef vec* is_datum  # 0 at a gap, and in the padding
    cdef vec* follows
    cdef vec* shrink  # error / sigma, at the parameters above
    cdef double* z

    def __init__(self, observed, error, magnitude, unit, starts, bint stationary):
        super().__init__(observed, error)
        if not len(magnitude) == len(starts) == self.size:
            raise ValueError("one magnitude and one mark for each datum are needed")
        self.stationary = stationary
        self.scale = NAN
        self.magnitude = <vec*>self.padded(magnitude / error, 0.0)
        self.unit = <vec*>self.padded(unit / error, 0.0)
        self.is_datum = <vec*>self.padded(np.isfinite(error), 0.0)
        self.count = np.isfinite(error).sum()
        self.follows = <vec*>self.padded(np.logical_not(starts), 0.0)
        self.shrink = <vec*>self.reserve(LANES * self.vectors)
        self.z = self.reserve(LANES * (self.vectors + 1)) + LANES

    cdef void set_errors(self, const NoiseState* noise) noexcept nogil:
        cdef double half = 0.5 * noise.tails
        cdef vec a, b, variance, logs = splat(0.0)
        cdef int i
        self.scale, self.relative, self.additive = noise.scale, noise.relative, noise.additive
        for i in range(self.vectors):
            a = self.magnitude[i] * noise.relative
            b = self.unit[i] * noise.additive
            variance = a * a + b * b + noise.scale * noise.scale
            self.shrink[i] = splat(1.0) / vsqrt(variance)
            logs += vlog(variance) * self.is_datum[i]
        self.normaliser = total(logs)
        self.tails = noise.tails
        if self.tails:  # Student's normaliser, over the Gaussian's
            self.normaliser += self.count * (
                log(half) + 2.0 * (lgamma(half) - lgamma(half + 0.5))
            )

    cdef void summarise(
        self, const double* predicted, const NoiseState* noise, Sums* sums
    ) noexcept nogil:
        PlainResiduals.summarise(self, predicted, noise, sums)
        if not (noise.scale == self.scale and noise.relative == self.relative
                and noise.additive == self.additive and noise.tails == self.tails):
            self.set_errors(noise)
        cdef vec* z = <vec*>self.z
        cdef const vec* before = <vec*>(self.z - 1)
        cdef double r = noise.correlation
        cdef double gain = 1.0 / sqrt(1.0 - r * r) - 1.0 if self.stationary else 0.0
        cdef vec x, misfit = splat(0.0), product = splat(1.0)
        cdef int i
        for i in range(self.vectors):
            z[i] = self.e[i] * self.shrink[i]
        for i in range(self.vectors):
            x = z[i]
            if r:
                x = (x - self.follows[i] * r * before[i]) * (1.0 + self.follows[i] * gain)
            if not self.tails:
                misfit += x * x
                continue
            product *= 1.0 + vmin(x * x * (1.0 / self.tails), splat(1e36))  # 8 cannot overflow
            if i % 8 == 7 or i == self.vectors - 1:
                misfit += vlog(product) * (self.tails + 1.0)
                product = splat(1.0)
        sums.first = self.normaliser
        sums.whitened = total(misfit)
