"""The field of tem.pyx in single precision (short_admittance.pxd), at 16 frequencies."""

from libc.math cimport M_LN10, M_PI, NAN, exp
from libc.string cimport memcmp, memcpy, memset

from hpcinv._native.bird cimport (
    Bessel, Coupling, Geometry, bessel_at, coupled, coupling_of, is_above_ground, offset_of,
)
from hpcinv._native.mapping cimport map_features, unmap_features
from hpcinv._native.rough cimport RoughSolver
from hpcinv._native.short_admittance cimport (
    Point, Tape, make_room, play_back, record, tanh_over_root,
)
from hpcinv._native.short_vector cimport (
    SHORT_LANES, WIDEST, ShortComplex, short_min, short_over, short_splat, short_sqrt, short_vec,
)
from hpcinv._native.solver cimport Earth, LayerCache, look_up

import numpy as np

from hpcinv.base.constants import MU0

cdef enum:
    DIVIDE_EVERY = 8  # layers; each can scale the fraction by the root of the resistivity contrast
    CACHED_LAYERS = 128
    PRIMARIES = 4  # features that follow the fields; only two can be used

NODES = WIDEST


cdef class RoughTEM(RoughSolver):
    """Its features are Re B and Im B for each coil, and then the primary fields of a bird.

    `weights` are those of a TEMSolver, or with `is_bird` a BirdSolver's shape for each coil.
    """

    cdef int count, coils
    cdef bint is_bird
    cdef float* induction  # w mu0
    cdef float* wavenumber
    cdef double[:, ::1] weights
    cdef float* lifted  # those, at `geometry`
    cdef Geometry geometry
    cdef double offset
    cdef Bessel* bessel
    cdef ShortComplex* top  # of D, as (part of the frequencies, wavenumber)
    cdef ShortComplex* bottom
    cdef LayerCache cache
    cdef Tape tape
    cdef float primaries[PRIMARIES]

    def __init__(self, frequency, wavenumber, weights, bint is_bird):
        self.coils, self.count = weights.shape
        if len(frequency) != WIDEST or len(wavenumber) != self.count or is_bird and self.coils > 2:
            raise ValueError(f"expected {WIDEST} frequencies, and a weight for each wavenumber")
        super().__init__(2 * WIDEST * self.coils + PRIMARIES)
        self.is_bird, self.unknown_count = is_bird, sizeof(Geometry) // 8 if is_bird else 2
        self.induction = self.floats(2 * M_PI * MU0 * frequency)
        self.wavenumber, self.weights = self.floats(wavenumber), np.array(weights, order="C")
        self.lifted = self.floats(weights.ravel())
        self.geometry.height = self.offset = NAN
        self.bessel = <Bessel*>self.reserve(3 * self.count)
        self.top = <ShortComplex*>self.reserve(WIDEST * self.count)
        self.bottom = <ShortComplex*>self.reserve(WIDEST * self.count)
        self.cache = LayerCache(WIDEST * (self.count + 1), CACHED_LAYERS)

    def prepare_adjoint(self, int layers):
        cdef int i
        self.tape.vectors = self.count * WIDEST // SHORT_LANES
        self.tape.points = <Point*>self.reserve(self.tape.vectors * sizeof(Point) // 8)
        for i in range(self.tape.vectors):
            self.tape.points[i].wavenumber = short_splat(self.wavenumber[i % self.count])
            self.tape.points[i].induction = (<short_vec*>self.induction)[i // self.count]
        make_room(&self.tape, self, layers)
        return True

    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        cdef int i, j, part
        cdef const float* terms
        if not self.take_geometry(earth):
            return 0
        self.begin(self.layer_terms(-1.0, earth.log10_resistivity[earth.n - 1]))
        for j in range(earth.n - 2, -1, -1):
            terms = self.layer_terms(earth.thickness[j], earth.log10_resistivity[j])
            for part in range(WIDEST // SHORT_LANES):
                self.climb(terms, part)
            if j % DIVIDE_EVERY == DIVIDE_EVERY - 1:
                for i in range(self.count * WIDEST // SHORT_LANES):
                    self.top[i] = short_over(self.top[i], self.bottom[i])
                    self.bottom[i] = ShortComplex(short_splat(1.0), short_splat(0.0))
        self.reflect()
        self.add_up(self.top)
        map_features(self, out)
        return 1

    cdef int linearise(self, const Earth* earth, double* out) noexcept nogil:
        if earth.n > self.tape.most_layers or not self.take_geometry(earth):
            return 0
        record(&self.tape, earth)
        self.add_up(self.tape.values)
        map_features(self, out)
        return 1

    cdef void pull_back(self, const double* by_output, double* by_layer) noexcept nogil:
        cdef int i, k, parts = WIDEST // SHORT_LANES
        cdef const short_vec* field
        cdef float weight
        unmap_features(self, by_output)
        memset(self.tape.values, 0, self.tape.vectors * sizeof(ShortComplex))
        for k in range(self.coils):
            for i in range(self.tape.vectors):
                field = <short_vec*>self.features + 2 * parts * k + i // self.count
                weight = self.lifted[k * self.count + i % self.count]
                self.tape.values[i].re += field[0] * weight
                self.tape.values[i].im -= field[parts] * weight
        play_back(&self.tape, by_layer)

    cdef inline bint take_geometry(self, const Earth* earth) noexcept nogil:
        if not is_above_ground(<const Geometry*>earth.unknowns):
            return False
        if memcmp(&self.geometry, earth.unknowns, self.unknown_count * sizeof(double)):
            memcpy(&self.geometry, earth.unknowns, self.unknown_count * sizeof(double))
            self.lift()
        return True

    cdef inline void lift(self) noexcept nogil:
        cdef double weight, distance = 2.0 * self.geometry.height + self.geometry.dz
        cdef Coupling coupling
        cdef int i, k
        if self.is_bird and offset_of(&self.geometry) != self.offset:
            self.offset = offset_of(&self.geometry)
            for i in range(self.count):
                self.bessel[i] = bessel_at(self.offset * self.wavenumber[i])
        for k in range(self.coils):
            if self.is_bird:
                coupling = coupling_of(&self.geometry, k)
                self.primaries[k] = coupling.primary
            for i in range(self.count):
                weight = self.weights[k, i] * exp(-distance * self.wavenumber[i])
                weight *= coupled(coupling, self.bessel[i]) if self.is_bird else 1.0
                self.lifted[k * self.count + i] = weight

    cdef inline const float* layer_terms(self, double thickness, double log10_rho) noexcept nogil:
        """A row of k and an idle one; then t at each point, or u + l for a half-space."""
        cdef double* slot
        if look_up(self.cache, thickness, log10_rho, &slot):
            return <float*>slot
        cdef ShortComplex* terms = <ShortComplex*>(slot + WIDEST)
        cdef float wavenumber, half = 0.5, sigma = exp(-M_LN10 * log10_rho)
        cdef short_vec k, d, l2, re
        cdef int i, part
        for part in range(WIDEST // SHORT_LANES):
            (<short_vec*>slot)[part] = k = (<short_vec*>self.induction)[part] * sigma
            d = short_min(short_splat(thickness), short_sqrt(short_splat(40.0) / k))
            for i in range(self.count):
                wavenumber = self.wavenumber[i]
                l2 = short_splat(wavenumber * wavenumber)
                if thickness < 0.0:
                    re = short_sqrt((short_sqrt(l2 * l2 + k * k) + l2) * half)
                    terms[i] = ShortComplex(re + wavenumber, k * half / re)
                else:
                    terms[i] = tanh_over_root(l2, k, short_min(d, short_splat(5.0 / wavenumber)))
            terms += self.count
        return <float*>slot

    cdef inline void begin(self, const float* terms) noexcept nogil:
        """D = i k / (u + l) in the half-space."""
        cdef int i, part
        memcpy(self.bottom, terms + 2 * WIDEST, 2 * WIDEST * self.count * sizeof(float))
        for part in range(WIDEST // SHORT_LANES):
            for i in range(part * self.count, (part + 1) * self.count):
                self.top[i] = ShortComplex(short_splat(0.0), (<short_vec*>terms)[part])

    cdef inline void climb(self, const float* terms, int part) noexcept nogil:
        cdef int i, count = self.count
        cdef const ShortComplex* t = <ShortComplex*>(terms + 2 * WIDEST) + part * count
        cdef ShortComplex* top = self.top + part * count
        cdef ShortComplex* bottom = self.bottom + part * count
        cdef const float* wavenumbers = self.wavenumber
        cdef short_vec k = (<short_vec*>terms)[part]
        cdef ShortComplex p, q, a, b, own
        cdef float wavenumber
        for i in range(count):
            p, q, own, wavenumber = top[i], bottom[i], t[i], wavenumbers[i]
            a = ShortComplex(-k * q.im - p.re * wavenumber, k * q.re - p.im * wavenumber)
            b = ShortComplex(p.re + q.re * wavenumber, p.im + q.im * wavenumber)
            top[i].re = p.re + own.re * a.re - own.im * a.im
            top[i].im = p.im + own.re * a.im + own.im * a.re
            bottom[i].re = q.re + own.re * b.re - own.im * b.im
            bottom[i].im = q.im + own.re * b.im + own.im * b.re

    cdef inline void reflect(self) noexcept nogil:
        """Put R in the place of D's top."""
        cdef ShortComplex p, q
        cdef float twice
        cdef int i, at, part
        for part in range(WIDEST // SHORT_LANES):
            for i in range(self.count):
                at, twice = part * self.count + i, -2.0 * self.wavenumber[i]
                p, q = self.top[at], self.bottom[at]
                self.top[at] = short_over(p, ShortComplex(q.re * twice - p.re, q.im * twice - p.im))

    cdef inline void add_up(self, const ShortComplex* r) noexcept nogil:
        cdef short_vec* field
        cdef int i, k, part, parts = WIDEST // SHORT_LANES
        memset(self.features, 0, 2 * WIDEST * self.coils * sizeof(float))
        memcpy(self.features + 2 * WIDEST * self.coils, self.primaries, sizeof(self.primaries))
        for k in range(self.coils):
            for part in range(parts):
                field = <short_vec*>self.features + 2 * parts * k + part
                for i in range(self.count):
                    field[0] += r[part * self.count + i].re * self.lifted[k * self.count + i]
                    field[parts] += r[part * self.count + i].im * self.lifted[k * self.count + i]
