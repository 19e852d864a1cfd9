"""The recursion of mt.pyx at 16 frequencies, good to about 3e-4.

With y = h / delta and x = 2 i y^2, the ninth convergent of Lambert's continued fraction is

    tanh((1 + i) y) = (1 + i) y P(x) / Q(x),

which needs no exponential. A layer with y over 4.5 is as good as opaque.
"""

from libc.math cimport M_LN2, M_LN10, M_PI, atan, log, sqrt

from hpcinv._native.mapping cimport map_features
from hpcinv._native.rough cimport RoughSolver
from hpcinv._native.short_vector cimport (
    SHORT_LANES, WIDEST, ShortComplex, short_exp2, short_min, short_over, short_splat, short_vec,
    shortened,
)
from hpcinv._native.solver cimport Earth

import numpy as np

from hpcinv.base import limits
from hpcinv.base.constants import MU0

cdef enum:
    DIVIDE_EVERY = 8  # layers; each can scale the fraction by the root of the resistivity contrast

NODES = WIDEST


cdef inline ShortComplex quartic(
    short_vec y2, short_vec y4, float c1, float c2, float c3, float c4
) noexcept nogil:
    """1 + c1 x + ... + c4 x^4."""
    cdef float one = 1.0, k1 = 2 * c1, k2 = -4 * c2, k3 = -8 * c3, k4 = 16 * c4
    return ShortComplex(one + y4 * (k2 + y4 * k4), y2 * (k1 + y4 * k3))


cdef inline ShortComplex tanh_of(short_vec y) noexcept nogil:
    cdef float k = 1.0 / 34459425
    y = short_min(y, short_splat(4.5))
    cdef short_vec y2 = y * y, y4 = y2 * y2
    cdef ShortComplex ratio = short_over(
        quartic(y2, y4, 4729725 * k, 135135 * k, 990 * k, k),
        quartic(y2, y4, 16216200 * k, 945945 * k, 13860 * k, 45 * k),
    )
    return ShortComplex(y * (ratio.re - ratio.im), y * (ratio.re + ratio.im))


cdef inline ShortComplex plus_product(
    ShortComplex start, ShortComplex a, ShortComplex t, float factor
) noexcept nogil:
    cdef short_vec re = t.re * factor, im = t.im * factor
    return ShortComplex(start.re + a.re * re - a.im * im, start.im + a.re * im + a.im * re)


cdef class RoughMT(RoughSolver):
    """Its features are the real and then the imaginary parts of w, or of ln w."""

    cdef bint logarithmic
    cdef float* root  # sqrt(omega mu0 / 2)
    cdef float* s
    cdef float* inverse_s
    cdef float* reach  # h / s

    def __init__(self, nodes, bint logarithmic, bint is_shifted):
        if len(nodes) != WIDEST:
            raise ValueError(f"expected {WIDEST} frequencies")
        super().__init__(2 * WIDEST)
        self.logarithmic, self.unknown_count = logarithmic, is_shifted
        self.root = self.floats(np.sqrt(M_PI * MU0 * nodes))
        row = np.zeros(limits.LAYERS, np.float32)
        self.s, self.inverse_s, self.reach = self.floats(row), self.floats(row), self.floats(row)

    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        cdef int i
        cdef float re, im, gain
        cdef short_vec log2_s, inverse_s
        for i in range((earth.n + SHORT_LANES - 1) // SHORT_LANES):
            log2_s = shortened(earth.log10_resistivity + i * SHORT_LANES)
            log2_s *= <float>(0.5 * M_LN10 / M_LN2)
            (<short_vec*>self.s)[i] = short_exp2(log2_s)
            (<short_vec*>self.inverse_s)[i] = inverse_s = short_exp2(-log2_s)
            (<short_vec*>self.reach)[i] = shortened(earth.thickness + i * SHORT_LANES) * inverse_s
        for i in range(WIDEST // SHORT_LANES):
            self.climb(earth.n, i * SHORT_LANES)
        if self.unknown_count:
            gain = sqrt(earth.unknowns[0])
            for i in range(2 * WIDEST):
                self.features[i] *= gain
        for i in range(WIDEST if self.logarithmic else 0):
            re, im = self.features[i], self.features[WIDEST + i]
            self.features[i] = 0.5 * log(re * re + im * im)
            self.features[WIDEST + i] = atan(im / re)
        map_features(self, out)
        return 1

    cdef inline void climb(self, int n, int node) noexcept nogil:
        """One vector of w, from that node on."""
        cdef short_vec root = (<short_vec*>(self.root + node))[0]
        cdef ShortComplex one = ShortComplex(short_splat(1.0), short_splat(0.0)), t, below
        cdef ShortComplex top = ShortComplex(short_splat(self.s[n - 1]), one.im), bottom = one
        cdef int j
        for j in range(n - 2, -1, -1):
            t = tanh_of(root * self.reach[j])
            below = top
            top = plus_product(top, bottom, t, self.s[j])
            bottom = plus_product(bottom, below, t, self.inverse_s[j])
            if j % DIVIDE_EVERY == 0:
                top = short_over(top, bottom)
                bottom = one
        (<short_vec*>(self.features + node))[0] = top.re
        (<short_vec*>(self.features + WIDEST + node))[0] = top.im
