# The reflection of a magnetic source's field by flat layers, at many points (wavenumber l,
# frequency w) at once. The solvers of frequency-domain and time-domain EM share it.
#
# Quasi-static, time factor exp(+i w t), SI units. With u = sqrt(l^2 + i w mu0 / rho), the
# admittance starts as Y = u in the half-space, and going up through a layer of thickness d
#
#     Y <- (Y + u^2 d T) / (1 + Y d T),     T = tanh(u d) / (u d).
#
# At the surface R = (l - Y) / (l + Y) (Ward and Hohmann 1988, eq. 4.19). Y is kept as a fraction.
# T depends on x = (u d)^2 alone, so a thin layer needs only a Pade approximant and no root or
# exponential. One approximant serves all points of a layer, since a transform to time would
# amplify an error that jumps between frequencies.

from libc.math cimport M_LN10
from libc.string cimport memcpy

from hpcinv._native.memory cimport Owner
from hpcinv._native.solver cimport Earth, LayerCache, look_up
from hpcinv._native.vector cimport (
    LANES, Complex, Fraction, over, plus, scaled, splat, times, vec, vectors_for, vexp, vsqrt,
    vtanh, whole,
)

cdef enum:
    DIVIDE_EVERY = 16  # layers
    THIN = 9  # the |x| up to which the [3/3] approximant is good to 5e-6


cdef struct Points:
    int vectors, most_layers
    vec* wavenumber
    vec* squared
    vec* induction  # w mu0
    double most_squared, most_induction
    double* conductivity  # by layer
    Fraction* y


cdef inline Points points_of(Owner owner, wavenumber, induction, int most_layers) except *:
    """A cache for them needs 4 LANES doubles for each vector."""
    cdef Points points
    points.vectors, points.most_layers = vectors_for(len(wavenumber)), most_layers
    points.wavenumber = <vec*>owner.padded(wavenumber, 1e-3)
    points.squared = <vec*>owner.padded(wavenumber**2, 1e-6)
    points.induction = <vec*>owner.padded(induction, 0.0)
    points.most_squared, points.most_induction = wavenumber.max()**2, induction.max()
    points.conductivity = owner.reserve(most_layers + LANES)
    points.y = <Fraction*>owner.reserve(4 * LANES * points.vectors)
    return points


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


cdef inline Fraction thin_ratio(Complex u2, double d) noexcept nogil:
    """d T, with T = (135135 + 17325 x + 378 x^2 + x^3) / (135135 + 62370 x + 3150 x^2 + 28 x^3)."""
    cdef Complex x = Complex(u2.re * (d * d), u2.im * (d * d))
    cdef double k = 1.0 / 135135
    cdef Fraction ratio
    ratio.top = horner(x, d, 17325 * k * d, 378 * k * d, k * d)
    ratio.bottom = horner(x, 1.0, 62370 * k, 3150 * k, 28 * k)
    return ratio


cdef inline void climb(Fraction* y, Complex own, Complex gain, Complex loss) noexcept nogil:
    """Y <- (own Y + gain) / (own + loss Y)."""
    cdef Fraction below = y[0]
    y.top = plus(times(below.top, own), times(below.bottom, gain))
    y.bottom = plus(times(below.bottom, own), times(below.top, loss))


cdef inline void cross_very_thin(Points p, double d, double sigma) noexcept nogil:
    """T = (1 + x / 15) / (1 + 2 x / 5), which is good to 5e-6 up to |x| = 0.2."""
    cdef Complex x, top, own
    cdef double d2 = d * d
    cdef int i
    for i in range(p.vectors):
        x = Complex(p.squared[i], p.induction[i] * sigma)  # over d^2
        top = Complex(d + x.re * (d * d2 / 15), x.im * (d * d2 / 15))
        own = Complex(1.0 + x.re * (0.4 * d2), x.im * (0.4 * d2))
        climb(&p.y[i], own, times(x, top), top)


cdef inline void cross_thin(Points p, double d, double sigma) noexcept nogil:
    cdef Complex u2
    cdef Fraction ratio
    cdef int i
    for i in range(p.vectors):
        u2 = Complex(p.squared[i], p.induction[i] * sigma)
        ratio = thin_ratio(u2, d)
        climb(&p.y[i], ratio.bottom, times(u2, ratio.top), ratio.top)


cdef inline void cross_thick(Points p, LayerCache cache, double d, double sigma) noexcept nogil:
    cdef double* slot
    cdef bint known = look_up(cache, d, sigma, &slot)
    cdef Complex* terms = <Complex*>slot  # u tanh, and tanh / u
    cdef Complex u, t
    cdef Fraction below
    cdef vec modulus
    cdef int i
    for i in range(0 if known else p.vectors):
        u = root(p.squared[i], p.induction[i] * sigma, &modulus)
        t = vtanh(u.re * (2.0 * d), u.im * (2.0 * d))
        modulus = splat(1.0) / modulus
        terms[2 * i] = times(t, u)
        terms[2 * i + 1] = times(t, Complex(u.re * modulus, -u.im * modulus))
    for i in range(p.vectors):
        below = p.y[i]
        p.y[i].top = plus(below.top, times(below.bottom, terms[2 * i]))
        p.y[i].bottom = plus(below.bottom, times(below.top, terms[2 * i + 1]))


cdef inline void find_conductivities(const Earth* earth, double* out) noexcept nogil:
    cdef vec* sigma = <vec*>out
    cdef int i
    sigma[(earth.n - 1) // LANES] = splat(0.0)
    memcpy(sigma, earth.log10_resistivity, earth.n * sizeof(double))
    for i in range(vectors_for(earth.n)):
        sigma[i] = vexp(sigma[i] * -M_LN10)


cdef inline void find_admittance(Points p, LayerCache cache, const Earth* earth) noexcept nogil:
    cdef vec modulus
    cdef double d, size
    cdef int i, j, last = earth.n - 1
    find_conductivities(earth, p.conductivity)
    for i in range(p.vectors):
        p.y[i] = whole(root(p.squared[i], p.induction[i] * p.conductivity[last], &modulus))
    for j in range(last - 1, -1, -1):
        d = earth.thickness[j]
        size = (p.most_squared + p.most_induction * p.conductivity[j]) * d * d
        if size < 0.2:
            cross_very_thin(p, d, p.conductivity[j])
        elif size < THIN:
            cross_thin(p, d, p.conductivity[j])
        else:
            cross_thick(p, cache, d, p.conductivity[j])
        if j % DIVIDE_EVERY == DIVIDE_EVERY - 1:
            for i in range(p.vectors):
                p.y[i] = whole(over(p.y[i].top, p.y[i].bottom))


cdef inline Complex reflection(const Points* p, int i) noexcept nogil:
    """R for one vector of points."""
    cdef Complex ground = p.y[i].top, air = scaled(p.y[i].bottom, p.wavenumber[i])
    return over(Complex(air.re - ground.re, air.im - ground.im), plus(air, ground))
