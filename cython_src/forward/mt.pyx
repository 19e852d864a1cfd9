"""Magnetotelluric response of flat layers, vectorised across frequencies.

Mandolesi et al. (2018) eqs. 2 and 3, with their misprints corrected. Time factor exp(+i w t),
z down, no displacement currents; Z = Ex/Hy in ohm, with a phase of +45 degrees on a half-space.

The recursion runs upwards on w = Z / sqrt(i omega mu0), which is s = sqrt(rho) in the half-space:

    w <- (w + s t) / (1 + t w / s),   t = tanh((1 + i) h / delta),

for a layer of thickness h and skin depth delta = sqrt(2 rho / (omega mu0)).
w is carried as a fraction, so most layers cost no division.
"""

from libc.math cimport M_LN10, M_LOG10E, M_PI, exp, sqrt
from libc.string cimport memcpy

from hpcinv._native.solver cimport Earth, LayerCache, Solver, look_up
from hpcinv._native.vector cimport (
    LANES, Complex, Fraction, over, scaled, splat, vangle, vec, vectors_for, vlog, vtanh, whole,
)

import numpy as np

from hpcinv.base.constants import MU0

cdef enum:
    DIVIDE_EVERY = 8  # layers; each can scale the fraction by the root of the resistivity contrast


cdef inline void climb(Fraction* w, vec s, vec inverse_s, Complex t) noexcept nogil:
    cdef Complex a = scaled(w.bottom, s), b = scaled(w.top, inverse_s)
    # Spelt out, so that each product can fuse with its sum.
    w.top.re = w.top.re + a.re * t.re - a.im * t.im
    w.top.im = w.top.im + a.re * t.im + a.im * t.re
    w.bottom.re = w.bottom.re + b.re * t.re - b.im * t.im
    w.bottom.im = w.bottom.im + b.re * t.im + b.im * t.re


cdef class MTSolver(Solver):
    """Predicts Re Z then Im Z (ohm), or log10 apparent resistivity then phase (degrees).

    If it `is_shifted`, its unknown is a static shift: a factor on the apparent resistivity.
    """

    cdef int count, vectors
    cdef bint rho_phase
    cdef vec* root  # sqrt(omega mu0 / 2)
    cdef Fraction* w
    cdef vec* first
    cdef vec* second
    cdef LayerCache cache

    def __init__(self, frequency, bint rho_phase, bint is_shifted=False):
        self.count, self.unknown_count = len(frequency), is_shifted
        self.size = 2 * self.count
        self.vectors = vectors_for(self.count)
        self.rho_phase = rho_phase
        self.root = <vec*>self.padded(np.sqrt(M_PI * MU0 * np.asarray(frequency)), 1.0)
        self.w = <Fraction*>self.reserve(4 * LANES * self.vectors)
        self.first = <vec*>self.reserve(LANES * self.vectors)
        self.second = <vec*>self.reserve(LANES * self.vectors)
        self.cache = LayerCache(LANES * (2 * self.vectors + 2))

    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        cdef int i, j, vectors = self.vectors
        cdef Fraction* w = self.w
        cdef const vec* terms
        cdef vec inverse_s, s = splat(exp(0.5 * M_LN10 * earth.log10_resistivity[earth.n - 1]))
        for i in range(vectors):
            w[i] = whole(Complex(s, splat(0.0)))
        for j in range(earth.n - 2, -1, -1):
            terms = self.layer_terms(earth.thickness[j], earth.log10_resistivity[j])
            s = terms[0]
            inverse_s = terms[1]
            for i in range(vectors):
                climb(&w[i], s, inverse_s, (<Complex*>terms)[1 + i])
            if j % DIVIDE_EVERY == 0:  # j = 0 leaves w itself in the numerator
                for i in range(vectors):
                    w[i] = whole(over(w[i].top, w[i].bottom))
        if self.unknown_count:
            s = splat(sqrt(earth.unknowns[0]))
            for i in range(vectors):
                w[i].top = scaled(w[i].top, s)
        self.write(out)
        return 1

    cdef inline const vec* layer_terms(self, double thickness, double log10_rho) noexcept nogil:
        """s and 1/s, then t for each vector."""
        cdef double* slot
        if look_up(self.cache, thickness, log10_rho, &slot):
            return <vec*>slot
        cdef vec* terms = <vec*>slot
        cdef double s = exp(0.5 * M_LN10 * log10_rho), inverse_s = 1.0 / s
        cdef vec x
        cdef int i
        terms[0] = splat(s)
        terms[1] = splat(inverse_s)
        for i in range(self.vectors):
            x = self.root[i] * (2.0 * thickness * inverse_s)
            (<Complex*>terms)[1 + i] = vtanh(x, x)
        return terms

    cdef inline void write(self, double* out) noexcept nogil:
        cdef vec re, im
        cdef int i
        for i in range(self.vectors):
            re = self.w[i].top.re
            im = self.w[i].top.im
            if self.rho_phase:  # rho_a = |Z|^2 / (omega mu0) = |w|^2
                self.first[i] = vlog(re * re + im * im) * M_LOG10E
                self.second[i] = 45.0 + vangle(re, im) * (180.0 / M_PI)
            else:
                self.first[i] = self.root[i] * (re - im)
                self.second[i] = self.root[i] * (re + im)
        memcpy(out, self.first, self.count * sizeof(double))
        memcpy(out + self.count, self.second, self.count * sizeof(double))
