"""Frequency-domain EM of a coil pair above flat layers, vectorised across wavenumbers.

Quasi-static, time factor exp(+i w t), SI units. With u = sqrt(l^2 + i w mu0 / rho), the
admittance starts as Y = u in the half-space, and going up through a layer of thickness d

    Y <- (Y + u^2 d T) / (1 + Y d T),     T = tanh(u d) / (u d).

A response is the sum of R = (l - Y) / (l + Y) times exp(-2 l h) and a weight, over the
wavenumbers l of a Hankel rule (Zhou et al. 2023, eq. 2; hpcinv/physics/fdem/hankel.py).

T depends on x = (u d)^2 alone, so a thin layer needs only a Pade approximant and no root or
exponential. Y is carried as a fraction.
"""

from libc.math cimport M_LN10
from libc.string cimport memcpy

from hpcinv._native.solver cimport Earth, LayerCache, Solver, look_up
from hpcinv._native.vector cimport (
    LANES, Complex, Fraction, over, plus, scaled, splat, times, vec, vectors_for, vexp, vmin, vsqrt,
    vtanh, whole,
)

import numpy as np

from hpcinv.base import limits
from hpcinv.base.constants import MU0

# The |x| up to which the [1/1] and the [3/3] approximant are good to 5e-6.
cdef double VERY_THIN = 0.2, THIN = 9.0

cdef enum:
    DIVIDE_EVERY = 16  # layers


cdef inline Complex root(vec a, vec b, vec* modulus) noexcept nogil:
    """sqrt(a + i b) for a > 0, and the modulus of a + i b."""
    cdef Complex u
    modulus[0] = vsqrt(a * a + b * b)
    u.re = vsqrt(0.5 * (modulus[0] + a))
    u.im = 0.5 * b / u.re
    return u


cdef inline Complex horner(Complex x, double c0, double c1, double c2, double c3) noexcept nogil:
    cdef Complex y = times(Complex(x.re * c3 + c2, x.im * c3), x)
    y = times(Complex(y.re + c1, y.im), x)
    return Complex(y.re + c0, y.im)


cdef inline void climb(Fraction* y, Complex own, Complex gain, Complex loss) noexcept nogil:
    """Y <- (own Y + gain) / (own + loss Y)."""
    cdef Fraction below = y[0]
    y.top = plus(times(below.top, own), times(below.bottom, gain))
    y.bottom = plus(times(below.bottom, own), times(below.top, loss))


cdef class FDEMSolver(Solver):
    """Predicts the in-phase and then the quadrature part for each coil pair.

    `rules` holds a (frequency, wavenumbers, weights) for each. Its unknown is the height, in m.
    `wanted` marks the parts to give, if not all.
    """

    cdef int vectors, coils, most_layers
    cdef int[::1] ends  # of each coil's points
    cdef int[::1] places  # of each part in the response; -1 if it is not wanted
    cdef vec* wavenumber
    cdef vec* squared
    cdef vec* induction  # omega mu0
    cdef vec* weight
    cdef double most_squared, most_induction
    cdef double* conductivity
    cdef Fraction* y
    cdef double* terms
    cdef LayerCache cache

    def __init__(self, rules, wanted=None):
        counts = [len(rule[1]) for rule in rules]
        if counts != [len(rule[2]) for rule in rules]:
            raise ValueError("one weight for each wavenumber is needed")
        frequency = np.repeat([rule[0] for rule in rules], counts)
        wavenumber = np.concatenate([rule[1] for rule in rules])
        self.coils = len(rules)
        self.unknown_count = 1
        wanted = np.broadcast_to(True if wanted is None else wanted, 2 * self.coils)
        self.size = np.count_nonzero(wanted)
        self.places = np.where(wanted, np.cumsum(wanted != 0) - 1, -1).astype(np.intc)
        self.ends = np.cumsum(counts, dtype=np.intc)
        self.vectors = vectors_for(len(wavenumber))
        self.wavenumber = <vec*>self.padded(wavenumber, 1e-3)
        self.squared = <vec*>self.padded(wavenumber**2, 1e-6)
        self.induction = <vec*>self.padded(2 * np.pi * MU0 * frequency, 0.0)
        self.weight = <vec*>self.padded(np.concatenate([rule[2] for rule in rules]), 0.0)
        self.most_squared = wavenumber.max()**2
        self.most_induction = 2 * np.pi * MU0 * frequency.max()
        self.most_layers = limits.LAYERS
        self.conductivity = self.reserve(self.most_layers + LANES)
        self.y = <Fraction*>self.reserve(4 * LANES * self.vectors)
        self.terms = self.reserve(2 * LANES * self.vectors)
        self.cache = LayerCache(4 * LANES * self.vectors)

    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        if earth.n > self.most_layers or not earth.unknowns[0] >= 0.0:
            return 0
        cdef vec* sigma = <vec*>self.conductivity
        cdef vec modulus
        cdef double d, size
        cdef int i, j, last = earth.n - 1
        sigma[last // LANES] = splat(0.0)
        memcpy(sigma, earth.log10_resistivity, earth.n * sizeof(double))
        for i in range(vectors_for(earth.n)):
            sigma[i] = vexp(sigma[i] * -M_LN10)
        for i in range(self.vectors):
            self.y[i] = whole(
                root(self.squared[i], self.induction[i] * self.conductivity[last], &modulus)
            )
        for j in range(last - 1, -1, -1):
            d = earth.thickness[j]
            size = (self.most_squared + self.most_induction * self.conductivity[j]) * d * d
            if size < VERY_THIN:
                self.cross_very_thin(d, self.conductivity[j])
            elif size < THIN:
                self.cross_thin(d, self.conductivity[j])
            else:
                self.cross_thick(d, self.conductivity[j])
            if j % DIVIDE_EVERY == DIVIDE_EVERY - 1:
                for i in range(self.vectors):
                    self.y[i] = whole(over(self.y[i].top, self.y[i].bottom))
        self.add_up(earth.unknowns[0], out)
        return 1

    cdef inline void cross_very_thin(self, double d, double sigma) noexcept nogil:
        """T = (1 + x / 15) / (1 + 2 x / 5)."""
        cdef Complex x, top, own
        cdef double d2 = d * d
        cdef int i
        for i in range(self.vectors):
            x = Complex(self.squared[i], self.induction[i] * sigma)  # over d^2
            top = Complex(d + x.re * (d * d2 / 15), x.im * (d * d2 / 15))
            own = Complex(1.0 + x.re * (0.4 * d2), x.im * (0.4 * d2))
            climb(&self.y[i], own, times(x, top), top)

    cdef inline void cross_thin(self, double d, double sigma) noexcept nogil:
        """T = (135135 + 17325 x + 378 x^2 + x^3) / (135135 + 62370 x + 3150 x^2 + 28 x^3)."""
        cdef Complex u2, x, top
        cdef double k = 1.0 / 135135
        cdef int i
        for i in range(self.vectors):
            u2 = Complex(self.squared[i], self.induction[i] * sigma)
            x = Complex(u2.re * (d * d), u2.im * (d * d))
            top = horner(x, d, 17325 * k * d, 378 * k * d, k * d)
            climb(&self.y[i], horner(x, 1.0, 62370 * k, 3150 * k, 28 * k), times(u2, top), top)

    cdef inline void cross_thick(self, double d, double sigma) noexcept nogil:
        cdef double* slot
        cdef bint known = look_up(self.cache, d, sigma, &slot)
        cdef Complex* terms = <Complex*>slot  # u tanh, and tanh / u
        cdef Complex u, t
        cdef Fraction below
        cdef vec modulus
        cdef int i
        for i in range(0 if known else self.vectors):
            u = root(self.squared[i], self.induction[i] * sigma, &modulus)
            t = vtanh(u.re * (2.0 * d), u.im * (2.0 * d))
            modulus = splat(1.0) / modulus
            terms[2 * i] = times(t, u)
            terms[2 * i + 1] = times(t, Complex(u.re * modulus, -u.im * modulus))
        for i in range(self.vectors):
            below = self.y[i]
            self.y[i].top = plus(below.top, times(below.bottom, terms[2 * i]))
            self.y[i].bottom = plus(below.bottom, times(below.top, terms[2 * i + 1]))

    cdef inline void add_up(self, double height, double* out) noexcept nogil:
        cdef double* re = self.terms
        cdef double* im = self.terms + LANES * self.vectors
        cdef Complex air, ground, r
        cdef vec weight, wavenumber
        cdef double in_phase, quadrature
        cdef int i, coil
        for i in range(self.vectors):
            wavenumber = self.wavenumber[i]
            ground = self.y[i].top
            air = scaled(self.y[i].bottom, wavenumber)
            r = over(Complex(air.re - ground.re, air.im - ground.im), plus(air, ground))
            weight = self.weight[i] * vexp(-vmin(wavenumber * (2.0 * height), splat(300.0)))
            (<vec*>re)[i] = r.re * weight
            (<vec*>im)[i] = r.im * weight
        i = 0
        for coil in range(self.coils):
            in_phase = quadrature = 0.0
            while i < self.ends[coil]:
                in_phase += re[i]
                quadrature += im[i]
                i += 1
            if self.places[coil] >= 0:
                out[self.places[coil]] = in_phase
            if self.places[self.coils + coil] >= 0:
                out[self.places[self.coils + coil]] = quadrature
