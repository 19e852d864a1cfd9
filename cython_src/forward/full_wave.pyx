"""Frequency-domain EM of a coil pair, with displacement currents in the air and in the ground.

Ward and Hohmann (1988), section 4; time factor exp(+i w t). With k = w / c, the vertical
wavenumber in the air is u0 = x + i k at the points x of a rule (hpcinv/physics/fdem/full_wave.py).
In a layer of the complex permittivity e = relative permittivity - i sigma / (w eps0), it is
u = sqrt(u0^2 + k^2 (1 - e)). The TE mode climbs as in admittance.pxd, from Y = u. The TM mode
climbs from Z = u / e, as

    Z <- (Z + (u^2 / e) d T) / (1 + Z e d T).

Their reflections are (u0 - Y) / (u0 + Y) and (u0 - Z) / (u0 + Z). Each has its own weight.
"""

from hpcinv._native.admittance cimport THIN, climb, find_conductivities, thin_ratio
from hpcinv._native.coil_pairs cimport CoilPairs
from hpcinv._native.solver cimport Earth
from hpcinv._native.vector cimport (
    LANES, Complex, Fraction, over, plus, scaled, splat, times, vabs, vec, vectors_for, vexp,
    vexpm1, vmin, vsincos, vsqrt, where_less, whole,
)

import numpy as np

from hpcinv.base import limits
from hpcinv.base.constants import LIGHT_SPEED, MU0


cdef struct Point:
    Complex air, te_weight, tm_weight
    Complex lossless  # u^2 with no conductivity
    vec induction, per_siemens  # w mu0, and 1 / (w eps0)


cdef inline Complex any_root(Complex z) noexcept nogil:
    """sqrt(z) for Im z > 0."""
    cdef vec larger = vsqrt(0.5 * (vsqrt(z.re * z.re + z.im * z.im) + vabs(z.re)))
    cdef vec smaller = 0.5 * z.im / larger, zero = splat(0.0)
    return Complex(where_less(z.re, zero, smaller, larger), where_less(z.re, zero, larger, smaller))


cdef inline Fraction thick_ratio(Complex u2, double d) noexcept nogil:
    """d T = (1 - exp(-2 u d)) / (u (1 + exp(-2 u d)))."""
    cdef Complex u = any_root(u2)
    cdef vec sine, cosine, decay = 1.0 + vexpm1(-vmin(u.re * (2.0 * d), splat(40.0)))
    cdef Fraction ratio
    vsincos(vmin(u.im * (2.0 * d), splat(1e6)), &sine, &cosine)
    ratio.top = Complex(1.0 - decay * cosine, decay * sine)
    ratio.bottom = times(u, Complex(1.0 + decay * cosine, -decay * sine))
    return ratio


cdef inline Complex reflected(Complex air, Fraction ground) noexcept nogil:
    air = times(air, ground.bottom)
    return over(Complex(air.re - ground.top.re, air.im - ground.top.im), plus(air, ground.top))


cdef class FullWaveSolver(CoilPairs):
    """`rules` holds a (frequency, points x, TE weights, TM weights) for each pair."""

    cdef int vectors, most_layers
    cdef double permittivity
    cdef Point* points
    cdef double[:, ::1] largest  # (vector, |lossless| or induction)
    cdef unsigned char[::1] has_tm  # by vector
    cdef double* conductivity

    def __init__(self, rules, double permittivity, wanted=None):
        counts = [len(rule[1]) for rule in rules]
        super().__init__(counts, wanted)
        k = 2 * np.pi / LIGHT_SPEED * np.repeat([rule[0] for rule in rules], counts)
        x, te, tm = [np.concatenate([rule[i] for rule in rules]) for i in (1, 2, 3)]
        air, induction = x + 1j * k, k * LIGHT_SPEED * MU0
        lossless = air**2 + k**2 * (1 - permittivity)
        rows = [part for z in (air, te, tm, lossless) for part in (z.real, z.imag)]
        margins = (0, 0), (0, -len(x) & (LANES - 1))
        rows = np.pad([*rows, induction, induction / k**2], margins, "edge")
        rows = rows.reshape(len(rows), -1, LANES).swapaxes(0, 1)
        self.points = <Point*>self.padded(rows.ravel(), 0.0)
        self.largest = np.c_[np.hypot(rows[:, 6], rows[:, 7]).max(axis=1), rows[:, 8].max(axis=1)]
        self.has_tm = rows[:, 4:6].any(axis=(1, 2)).astype(np.uint8)
        self.vectors, self.permittivity = vectors_for(len(x)), permittivity
        self.most_layers = limits.LAYERS
        self.conductivity = self.reserve(self.most_layers + LANES)

    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        cdef double height = earth.unknowns[0]
        if earth.n > self.most_layers or not height >= 0.0:
            return 0
        cdef Complex term, air
        cdef vec sine, cosine
        cdef int i
        find_conductivities(earth, self.conductivity)
        for i in range(self.vectors):
            air = self.points[i].air  # for exp(-2 u0 h)
            vsincos(air.im * (2.0 * height), &sine, &cosine)
            term = times(self.weighted_reflections(earth, i), Complex(cosine, -sine))
            term = scaled(term, vexp(-vmin(air.re * (2.0 * height), splat(300.0))))
            (<vec*>self.real_terms)[i] = term.re
            (<vec*>self.imaginary_terms)[i] = term.im
        self.add_up(out)
        return 1

    cdef inline Complex weighted_reflections(self, const Earth* earth, int i) noexcept nogil:
        cdef const Point* point = self.points + i
        cdef Complex u2, e, gain, term
        cdef Fraction y, z, ratio
        cdef double d, sigma
        cdef int j
        for j in range(earth.n - 1, -1, -1):
            d, sigma = earth.thickness[j], self.conductivity[j]
            u2 = Complex(point.lossless.re, point.lossless.im + point.induction * sigma)
            e = Complex(splat(self.permittivity), -point.per_siemens * sigma)
            if j == earth.n - 1:
                y = whole(any_root(u2))
                z = whole(over(y.top, e))
                continue
            if (self.largest[i, 0] + self.largest[i, 1] * sigma) * d * d < THIN:
                ratio = thin_ratio(u2, d)
            else:
                ratio = thick_ratio(u2, d)
            gain = times(u2, ratio.top)
            climb(&y, ratio.bottom, gain, ratio.top)
            if j % 4 == 3:
                y = whole(over(y.top, y.bottom))
            if self.has_tm[i]:
                climb(&z, ratio.bottom, over(gain, e), times(ratio.top, e))
                z = whole(over(z.top, z.bottom))
        term = times(reflected(point.air, y), point.te_weight)
        return plus(term, times(reflected(point.air, z), point.tm_weight))
