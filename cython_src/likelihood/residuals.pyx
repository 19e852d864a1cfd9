"""The sums over residuals that every noise model is built from, vectorised."""

from libc.string cimport memcpy

from hpcinv._native.noise cimport Residuals, Sums
from hpcinv._native.vector cimport LANES, splat, total, vec, vectors_for

import numpy as np


cdef class PlainResiduals(Residuals):
    """For independent noise: chi-squared alone."""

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

    cdef void summarise(self, const double* predicted, Sums* sums) noexcept nogil:
        cdef vec chi2 = splat(0.0)
        cdef int i
        memcpy(self.e, predicted, self.size * sizeof(double))
        for i in range(self.vectors):
            self.e[i] = (self.observed[i] - self.e[i]) * self.weight[i]
            chi2 += self.e[i] * self.e[i]
        sums.chi2 = total(chi2)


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

    cdef void summarise(self, const double* predicted, Sums* sums) noexcept nogil:
        PlainResiduals.summarise(self, predicted, sums)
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

    cdef void summarise(self, const double* predicted, Sums* sums) noexcept nogil:
        PlainResiduals.summarise(self, predicted, sums)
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
