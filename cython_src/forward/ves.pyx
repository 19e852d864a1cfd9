"""Direct-current soundings over flat layers, vectorised across wavenumbers.

The resistivity transform starts as T = rho in the half-space, and going up through a layer of
thickness d (Koefoed 1979)

    T <- (T + rho t) / (1 + T t / rho),     t = tanh(l d).

It is carried as a fraction. One matrix turns T into apparent resistivities
(hpcinv/physics/ves/solver.py).
"""

from libc.math cimport M_LN10, M_LOG10E, exp, log10
from libc.string cimport memcpy

from hpcinv._native.solver cimport Earth, Solver
from hpcinv._native.vector cimport LANES, splat, vec, vectors_for, vexpm1, vlog, vmin

import numpy as np

cdef enum:
    DIVIDE_EVERY = 8  # layers; each can scale the fraction by the contrast of resistivity


cdef class VESSolver(Solver):
    """Predicts log10 apparent resistivity. `matrix` is (reading, wavenumber).

    Its unknowns are factors on the readings, and `factor` says which each has, or -1 for none.
    """

    cdef int count, vectors, rows
    cdef vec* wavenumber
    cdef vec* top
    cdef vec* bottom
    cdef vec* matrix  # (vector of readings, wavenumber)
    cdef double* response
    cdef double* shifts  # in decades; the first is 0
    cdef int[::1] factor

    def __init__(self, wavenumber, matrix, factor):
        if matrix.shape != (len(factor), len(wavenumber)) or min(factor, default=-1) < -1:
            raise ValueError("the matrix does not match the readings and the wavenumbers")
        self.size, self.unknown_count = len(factor), 1 + max(factor, default=-1)
        self.vectors, self.rows = vectors_for(len(wavenumber)), vectors_for(self.size)
        self.count = LANES * self.vectors
        self.wavenumber = <vec*>self.padded(wavenumber, 1.0)
        self.top, self.bottom = <vec*>self.reserve(self.count), <vec*>self.reserve(self.count)
        rows = np.zeros((LANES * self.rows, self.count))
        rows[:self.size, :len(wavenumber)] = matrix
        rows[self.size:, 0] = 1.0
        by_vector = rows.reshape(self.rows, LANES, self.count).swapaxes(1, 2)
        self.matrix = <vec*>self.padded(by_vector.ravel(), 0.0)
        self.response = self.reserve(LANES * self.rows)
        self.shifts = self.reserve(self.unknown_count + 1)
        self.factor = np.array(factor, dtype=np.intc)

    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        cdef const double* transform = <double*>self.top
        cdef const vec* column = self.matrix
        cdef vec even, odd
        cdef int i, k
        self.find_transform(earth)
        for k in range(self.rows):
            even = odd = splat(0.0)
            for i in range(self.count // 2):
                even += transform[2 * i] * column[2 * i]
                odd += transform[2 * i + 1] * column[2 * i + 1]
            (<vec*>self.response)[k] = even + odd
            column += self.count
        for i in range(self.size):
            if not self.response[i] > 0.0:  # lost in the rounding of a huge contrast
                return 0
        for k in range(self.rows):
            (<vec*>self.response)[k] = vlog((<vec*>self.response)[k]) * M_LOG10E
        memcpy(out, self.response, self.size * sizeof(double))
        for k in range(self.unknown_count):
            self.shifts[k + 1] = log10(earth.unknowns[k])
        for i in range(self.size if self.unknown_count else 0):
            out[i] += self.shifts[self.factor[i] + 1]
        return 1

    cdef inline void find_transform(self, const Earth* earth) noexcept nogil:
        """It ends in `top`. With q = exp(-2 l d) - 1, t = -q / (2 + q)."""
        cdef double rho = exp(M_LN10 * earth.log10_resistivity[earth.n - 1]), sigma, reach
        cdef vec q, above
        cdef int i, j
        for i in range(self.vectors):
            self.top[i], self.bottom[i] = splat(rho), splat(1.0)
        for j in range(earth.n - 2, -1, -1):
            rho = exp(M_LN10 * earth.log10_resistivity[j])
            sigma, reach = 1.0 / rho, 2.0 * earth.thickness[j]
            for i in range(self.vectors):
                q = vexpm1(-vmin(self.wavenumber[i] * reach, splat(40.0)))
                above = self.top[i] * (2.0 + q) - self.bottom[i] * (q * rho)
                self.bottom[i] = self.bottom[i] * (2.0 + q) - self.top[i] * (q * sigma)
                self.top[i] = above
            for i in range(self.vectors if j % DIVIDE_EVERY == 0 else 0):
                self.top[i] /= self.bottom[i]
                self.bottom[i] = splat(1.0)
