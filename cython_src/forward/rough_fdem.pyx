"""The reflections of fdem.pyx in single precision, at a few wavenumbers for each coil pair."""

from libc.math cimport M_LN2, M_LN10, NAN, exp

from hpcinv._native.mapping cimport map_features, unmap_features
from hpcinv._native.rough cimport RoughSolver
from hpcinv._native.short_admittance cimport (
    Point, Tape, layer_ratio, make_room, play_back, record, vertical_wavenumber,
)
from hpcinv._native.short_vector cimport (
    SHORT_LANES, ShortComplex, short_exp2, short_max, short_over, short_splat, short_vec,
)
from hpcinv._native.solver cimport Earth, LayerCache, look_up

import numpy as np

cdef enum:
    DIVIDE_EVERY = 8  # layers; each can scale the fraction by the root of the resistivity contrast
    CACHED_LAYERS = 64
    SIGMA_DOUBLES = 8  # before a layer's terms, which keeps them aligned


cdef class RoughFDEM(RoughSolver):
    """Its features are the real parts of R exp(-2 l h) at its points, and then the imaginary ones.

    The points are (l, w mu0, Re K) of short_admittance.pxd, a multiple of 8 of them. Its unknown is
    the height h, in m.
    """

    cdef Tape tape
    cdef int count
    cdef double height
    cdef short_vec* lifted  # exp(-2 l h)
    cdef ShortComplex* top  # of D
    cdef ShortComplex* bottom
    cdef LayerCache cache

    def __init__(self, points):
        if points.ndim != 2 or points.shape[1] != 3 or len(points) % 8:
            raise ValueError("expected three numbers for each of a multiple of 8 points")
        self.count, self.unknown_count, self.height = len(points), 1, NAN
        super().__init__(2 * self.count)
        rows = np.pad(points, ((0, -self.count & (SHORT_LANES - 1)), (0, 0)), "edge")
        self.tape.vectors = len(rows) // SHORT_LANES
        rows = rows.reshape(-1, SHORT_LANES, 3).swapaxes(1, 2)
        self.tape.points = <Point*>self.floats(rows.ravel())
        size = self.tape.vectors * SHORT_LANES
        self.lifted = <short_vec*>self.reserve(size)
        self.top, self.bottom = <ShortComplex*>self.reserve(size), <ShortComplex*>self.reserve(size)
        self.cache = LayerCache(SIGMA_DOUBLES + size, CACHED_LAYERS)

    def prepare_adjoint(self, int layers):
        make_room(&self.tape, self, layers)
        return True

    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        cdef int i, j, vectors = self.tape.vectors
        cdef const float* terms = self.layer_terms(-1.0, earth.log10_resistivity[earth.n - 1])
        cdef const Point* points = self.tape.points
        cdef ShortComplex p, q
        cdef short_vec twice
        for i in range(vectors):  # D = K / (u + l) in the half-space
            self.top[i] = ShortComplex(points[i].lossless, points[i].induction * terms[0])
            self.bottom[i] = (<ShortComplex*>(terms + 2 * SIGMA_DOUBLES))[i]
        for j in range(earth.n - 2, -1, -1):
            self.climb(self.layer_terms(earth.thickness[j], earth.log10_resistivity[j]))
            if j % DIVIDE_EVERY == DIVIDE_EVERY - 1:
                for i in range(vectors):
                    self.top[i] = short_over(self.top[i], self.bottom[i])
                    self.bottom[i] = ShortComplex(short_splat(1.0), short_splat(0.0))
        for i in range(vectors):
            p, q, twice = self.top[i], self.bottom[i], points[i].wavenumber * <float>-2.0
            self.top[i] = short_over(p, ShortComplex(q.re * twice - p.re, q.im * twice - p.im))
        return self.respond(self.top, earth.unknowns[0], out)

    cdef int linearise(self, const Earth* earth, double* out) noexcept nogil:
        if earth.n > self.tape.most_layers:
            return 0
        record(&self.tape, earth)
        return self.respond(self.tape.values, earth.unknowns[0], out)

    cdef void pull_back(self, const double* by_output, double* by_layer) noexcept nogil:
        cdef int i
        unmap_features(self, by_output)
        for i in range(self.tape.vectors):
            self.tape.values[i].re = (<short_vec*>self.features)[i] * self.lifted[i]
            self.tape.values[i].im = -(<short_vec*>(self.features + self.count))[i] * self.lifted[i]
        play_back(&self.tape, by_layer)

    cdef inline int respond(self, const ShortComplex* r, double height, double* out) noexcept nogil:
        cdef int i
        cdef short_vec power
        if not height >= 0.0:
            return 0
        if height != self.height:
            self.height = height
            for i in range(self.tape.vectors):
                power = self.tape.points[i].wavenumber * <float>(-2.0 * height / M_LN2)
                self.lifted[i] = short_exp2(short_max(power, short_splat(-60.0)))
            for i in range(self.count, self.tape.vectors * SHORT_LANES):
                (<float*>self.lifted)[i] = 0.0
        for i in range(self.tape.vectors):
            (<short_vec*>self.features)[i] = r[i].re * self.lifted[i]
        for i in range(self.tape.vectors):  # after those, whose last vector may overhang
            (<short_vec*>(self.features + self.count))[i] = r[i].im * self.lifted[i]
        map_features(self, out)
        return 1

    cdef inline const float* layer_terms(self, double thickness, double log10_rho) noexcept nogil:
        """The conductivity; and after SIGMA_DOUBLES t at each point, or u + l for a half-space."""
        cdef double* slot
        if look_up(self.cache, thickness, log10_rho, &slot):
            return <float*>slot
        cdef ShortComplex* terms = <ShortComplex*>(slot + SIGMA_DOUBLES)
        cdef float sigma = exp(-M_LN10 * log10_rho)
        cdef int i
        (<float*>slot)[0] = sigma
        for i in range(self.tape.vectors):
            if thickness < 0.0:
                terms[i] = vertical_wavenumber(self.tape.points + i, sigma)
                terms[i].re += self.tape.points[i].wavenumber
            else:
                terms[i] = layer_ratio(self.tape.points + i, sigma, thickness)
        return <float*>slot

    cdef inline void climb(self, const float* terms) noexcept nogil:
        cdef int i, vectors = self.tape.vectors
        cdef const ShortComplex* t = <ShortComplex*>(terms + 2 * SIGMA_DOUBLES)
        cdef const Point* points = self.tape.points
        cdef ShortComplex* top = self.top
        cdef ShortComplex* bottom = self.bottom
        cdef float sigma = terms[0]
        cdef ShortComplex p, q, a, b, own
        cdef short_vec k, lossless, wavenumber
        for i in range(vectors):
            p, q, own, wavenumber = top[i], bottom[i], t[i], points[i].wavenumber
            k, lossless = points[i].induction * sigma, points[i].lossless
            a.re = lossless * q.re - k * q.im - p.re * wavenumber
            a.im = lossless * q.im + k * q.re - p.im * wavenumber
            b = ShortComplex(p.re + q.re * wavenumber, p.im + q.im * wavenumber)
            top[i].re = p.re + own.re * a.re - own.im * a.im
            top[i].im = p.im + own.re * a.im + own.im * a.re
            bottom[i].re = q.re + own.re * b.re - own.im * b.im
            bottom[i].im = q.im + own.re * b.im + own.im * b.re
