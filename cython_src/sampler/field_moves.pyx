"""Moves of a field's deviates, and of the mean, sill and range of its prior."""

from libc.math cimport INFINITY, exp, fabs, log, sqrt

from hpcinv._native.field cimport BlockMove, Field, FieldMove, Hyper
from hpcinv._native.rng cimport NARROW, WIDE, Stream, below, jump, normal

import numpy as np

cdef enum:
    MOST_HELD = 8  # combinations of a profile that a move of the prior can hold fixed


cdef class Redraw(BlockMove):
    """Extended Metropolis (Zhou et al. 2023): draw some of the deviates afresh."""

    cdef int count

    def __init__(self, name, weight, field, starts, span, int count):
        super().__init__(name, weight, field, starts, span)
        self.count = count

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef double* deviates = self.open_block(stream)
        cdef int i, _
        for _ in range(self.count):
            i = below(stream, self.span * self.field.modes)
            deviates[i] = normal(stream)
        return -self.field.prior_change()


cdef class WeightedPCN(BlockMove):
    """Crank-Nicolson steps along the axes of a block's Gauss-Newton Hessian, of curvatures h:

        v <- sqrt(1 - q) v + sqrt(q) N(0, 1),     q = min(1, step^2 / h).

    Steps are short where the data bind, and long where they do not. Any orthonormal axes keep
    the prior. There is a set for each block and each of `bands` of the range; h is 1 plus the
    sill times memory["curvature"].
    """

    cdef double[:, :, ::1] axes
    cdef double[:, ::1] curvature
    cdef double* change
    cdef int bands

    def __init__(self, name, weight, Field field not None, starts, int span, int bands):
        super().__init__(name, weight, field, starts, span, 0.3, 30.0)
        self.wanted_acceptance = 0.25
        self.bands = max(bands, 1)
        size, sets = span * field.modes, len(starts) * self.bands
        self.axes = self.memory["axes"] = np.tile(np.eye(size), (sets, 1, 1))
        self.curvature = self.memory["curvature"] = np.zeros((sets, size))
        self.change = self.reserve(size)

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef int i, k, size = self.axes.shape[1]
        cdef double* deviates = self.open_block(stream)
        cdef double* change = self.change
        cdef double q, step = self.tally.step * self.factor[0] * fabs(jump(stream, WIDE))
        cdef const double* axis
        cdef int block = self.set_of_axes(self.bands)
        for k in range(size):
            q = min(1.0, step * step / (1.0 + self.field.hyper.sill * self.curvature[block, k]))
            change[k] = (sqrt(1.0 - q) - 1.0) * dot(&self.axes[block, k, 0], deviates, size)
            change[k] += sqrt(q) * normal(stream)
        for k in range(size):
            axis = &self.axes[block, k, 0]
            for i in range(size):
                deviates[i] += change[k] * axis[i]
        return -self.field.prior_change()


cdef inline double dot(const double* a, const double* b, int count) noexcept nogil:
    cdef double s0 = 0.0, s1 = 0.0, s2 = 0.0, s3 = 0.0
    cdef int i = 0
    while i + 4 <= count:
        s0 += a[i] * b[i]
        s1 += a[i + 1] * b[i + 1]
        s2 += a[i + 2] * b[i + 2]
        s3 += a[i + 3] * b[i + 3]
        i += 4
    while i < count:
        s0 += a[i] * b[i]
        i += 1
    return (s0 + s1) + (s2 + s3)


cdef double invert(double* a, int n) noexcept nogil:
    """Invert a positive definite matrix in place, and return the log of its determinant."""
    cdef double log_determinant = 0.0, pivot, factor
    cdef int i, j, k
    for k in range(n):
        pivot = a[k * n + k]
        log_determinant += log(fabs(pivot))
        a[k * n + k] = 1.0
        for j in range(n):
            a[k * n + j] /= pivot
        for i in range(n):
            if i != k:
                factor = a[i * n + k]
                a[i * n + k] = 0.0
                for j in range(n):
                    a[i * n + j] -= factor * a[k * n + j]
    return log_determinant


cdef class HyperMove(FieldMove):
    """Step the mean, sill or range, and hold fixed the combinations that the data fix.

    Those are F (D x) + level x mean, for each knot's deviates x and the amplitudes D. Going to
    D', x gains (D + D') F' c, with c solving that condition. The direction is the same on the
    way back, so the map is its own reverse; its Jacobian is det(F D (D + D') F') over
    det(F D' (D + D') F') for each knot. `share` is each knot's part in a level along the line.
    """

    cdef int which
    cdef double low, high
    cdef double[:, ::1] held
    cdef double[::1] level, count, share
    cdef double* before
    cdef double* after

    def __init__(self, name, weight, Field field not None, int which, bounds, share):
        super().__init__(name, weight, field, 0.1, 1.0)
        if not 0 <= which < 3 or len(share) != field.knots:
            raise ValueError("expected the mean, sill or range, and a share for each knot")
        self.which = which
        self.low, self.high = bounds
        self.share = np.array(share, dtype=float)
        self.held = self.memory["held"] = np.zeros((MOST_HELD, field.modes))
        self.level = self.memory["level"] = np.zeros(MOST_HELD)
        self.count = self.memory["count"] = np.zeros(1)
        self.before = self.reserve(field.modes)
        self.after = self.reserve(field.modes)

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef Hyper old = self.field.hyper[0]
        cdef double* value = <double*>self.field.hyper + self.which
        cdef double log_ratio = 0.0, step = self.tally.step * jump(stream, NARROW)
        if self.which == 0:
            value[0] += (self.high - self.low) * step
        else:
            log_ratio = log(self.high / self.low) * step
            value[0] *= exp(log_ratio)
        if not self.low < value[0] < self.high:
            return -INFINITY
        self.field.touch(0, self.field.knots)
        self.field.amplitudes_at(&old, self.before)
        self.field.amplitudes_at(self.field.hyper, self.after)
        return log_ratio + self.make_up_for(old.mean - self.field.hyper.mean)

    cdef double make_up_for(self, double drop) noexcept nogil:
        cdef int i, j, k, knot, n = <int>self.count[0], modes = self.field.modes
        cdef double forth[MOST_HELD * MOST_HELD]
        cdef double back[MOST_HELD * MOST_HELD]
        cdef double lost[MOST_HELD]
        cdef double product
        cdef double* x
        for i in range(n):
            for j in range(n):
                forth[i * n + j] = back[i * n + j] = 0.0
                for k in range(modes):
                    product = self.held[i, k] * self.held[j, k] * (self.before[k] + self.after[k])
                    forth[i * n + j] += product * self.after[k]
                    back[i * n + j] += product * self.before[k]
        cdef double log_jacobian = invert(back, n) - invert(forth, n)
        for knot in range(self.field.knots):
            x = self.field.deviates + knot * modes
            for i in range(n):
                lost[i] = self.level[i] * self.share[knot] * drop
                for k in range(modes):
                    lost[i] += self.held[i, k] * (self.before[k] - self.after[k]) * x[k]
            for i in range(n):
                product = dot(forth + i * n, lost, n)
                for k in range(modes):
                    x[k] += (self.before[k] + self.after[k]) * self.held[i, k] * product
        return self.field.knots * log_jacobian
