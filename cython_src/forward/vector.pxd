# Elementary functions on a vector of LANES doubles.
#
# Cython takes `vec` for a double, so formulas read as scalar code and the C compiler turns each
# operator into one vector instruction. Declare every vec variable, and make one from a scalar
# with splat(). A lane's result never depends on the other lanes.
# setup.py builds each module that cimports this file once per instruction set.

from libc.math cimport M_1_PI, M_LN2, M_LOG2E, M_SQRT2


cdef extern from "vector.h" nogil:
    ctypedef double vec
    const int LANES
    const double ROUNDER
    vec splat(double x)
    double lane(vec x, int i)
    vec first_of(const double* values, int count)
    vec where_less(vec a, vec b, vec yes, vec no)
    vec vsqrt(vec x)
    vec vabs(vec x)
    vec times_two_to(vec x, vec rounded)
    vec negate_if_odd(vec x, vec rounded)
    vec rounded_exponent(vec x)


cdef struct Complex:
    vec re, im

# A ratio whose division is put off.
cdef struct Fraction:
    Complex top, bottom


cdef inline Complex times(Complex a, Complex b) noexcept nogil:
    cdef Complex product
    product.re = a.re * b.re - a.im * b.im
    product.im = a.re * b.im + a.im * b.re
    return product


cdef inline Complex over(Complex a, Complex b) noexcept nogil:
    cdef vec inverse = splat(1.0) / (b.re * b.re + b.im * b.im)
    return times(a, Complex(b.re * inverse, -b.im * inverse))


cdef inline Fraction whole(Complex value) noexcept nogil:
    cdef Fraction ratio
    ratio.top = value
    ratio.bottom = Complex(splat(1.0), splat(0.0))
    return ratio


cdef inline Complex plus(Complex a, Complex b) noexcept nogil:
    return Complex(a.re + b.re, a.im + b.im)


cdef inline Complex scaled(Complex a, vec factor) noexcept nogil:
    return Complex(a.re * factor, a.im * factor)


cdef inline int vectors_for(int count) noexcept nogil:
    return (count + LANES - 1) // LANES


cdef inline vec vmin(vec a, vec b) noexcept nogil:
    return where_less(a, b, a, b)


cdef inline double total(vec x) noexcept nogil:
    cdef double even = lane(x, 0), odd = lane(x, 1)
    cdef int i
    for i in range(2, LANES, 2):
        even += lane(x, i)
        odd += lane(x, i + 1)
    return even + odd


cdef inline double dot(const double* a, const double* b, int count) noexcept nogil:
    cdef vec parts = splat(0.0)
    cdef int i, whole = count // LANES
    for i in range(whole):
        parts += (<vec*>a)[i] * (<vec*>b)[i]
    cdef double result = total(parts)
    for i in range(whole * LANES, count):
        result += a[i] * b[i]
    return result


cdef inline void add(double* to, double factor, const double* source, int count) noexcept nogil:
    cdef int i, whole = count // LANES
    for i in range(whole):
        (<vec*>to)[i] += factor * (<vec*>source)[i]
    for i in range(whole * LANES, count):
        to[i] += factor * source[i]


cdef inline vec split_exp(vec x, vec* power) noexcept nogil:
    """exp(x) = power (1 + result) for |x| < 700, to 1e-14: a Taylor series about a power of two."""
    cdef vec rounded = x * M_LOG2E + ROUNDER
    cdef vec r = x - (rounded - ROUNDER) * M_LN2
    cdef vec q = r * r
    cdef vec even = 1.0 / 2 + q * (1.0 / 24 + q * (
        1.0 / 720 + q * (1.0 / 40320 + q * (1.0 / 3628800))))
    cdef vec odd = 1.0 + q * (1.0 / 6 + q * (1.0 / 120 + q * (
        1.0 / 5040 + q * (1.0 / 362880 + q * (1.0 / 39916800)))))
    power[0] = times_two_to(splat(1.0), rounded)
    return q * even + r * odd


cdef inline vec vexp(vec x) noexcept nogil:
    cdef vec power, rest = split_exp(x, &power)
    return power * rest + power


cdef inline vec vexpm1(vec x) noexcept nogil:
    cdef vec power, rest = split_exp(x, &power)
    return power * rest + (power - 1.0)


cdef inline void vsincos(vec x, vec* sine, vec* cosine) noexcept nogil:
    """sin and cos, to 1e-13 + 1e-16 |x|: Taylor series after taking out a multiple of pi."""
    cdef vec rounded = x * M_1_PI + ROUNDER
    cdef vec r = x - (rounded - ROUNDER) * 3.141592653589793
    cdef vec q = r * r
    cdef vec s = 1.0 / 6227020800.0 - q * (1.0 / 1307674368000.0 - q * (1.0 / 355687428096000.0))
    cdef vec c = 1.0 / 479001600 - q * (1.0 / 87178291200.0 - q * (
        1.0 / 20922789888000.0 - q * (1.0 / 6402373705728000.0)))
    s = 1.0 - q * (1.0 / 6 - q * (1.0 / 120 - q * (1.0 / 5040 - q * (
        1.0 / 362880 - q * (1.0 / 39916800 - q * s)))))
    c = 1.0 - q * (1.0 / 2 - q * (1.0 / 24 - q * (1.0 / 720 - q * (
        1.0 / 40320 - q * (1.0 / 3628800 - q * c)))))
    sine[0] = negate_if_odd(r * s, rounded)
    cosine[0] = negate_if_odd(c, rounded)


cdef inline Complex vtanh(vec x, vec y) noexcept nogil:
    """tanh((x + i y) / 2) for x >= y >= 0, accurate for tiny arguments and safe for huge ones."""
    cdef vec opaque = splat(40.0), sine, cosine  # exp(-40) is below the rounding error of 1
    cdef vec less = vexpm1(-vmin(x, opaque)), decay = less + 1.0
    vsincos(vmin(y, opaque), &sine, &cosine)
    cdef vec inverse = splat(1.0) / (1.0 + decay * (decay + 2.0 * cosine))
    return Complex(-less * (less + 2.0) * inverse, 2.0 * decay * sine * inverse)


cdef inline vec odd_series(vec t, vec q) noexcept nogil:
    """t (1 + q/3 + q^2/5 + ...) for |q| < 0.04: atanh t if q = t^2, atan t if q = -t^2."""
    return t * (1.0 + q * (1.0 / 3 + q * (1.0 / 5 + q * (1.0 / 7 + q * (1.0 / 9 + q * (
        1.0 / 11 + q * (1.0 / 13 + q * (1.0 / 15 + q * (1.0 / 17)))))))))


cdef inline vec vlog(vec x) noexcept nogil:
    """ln x for x > 0, to 1e-14, from ln m = 2 atanh((m - 1)/(m + 1))."""
    cdef vec k = rounded_exponent(x * M_SQRT2) - ROUNDER
    cdef vec m = times_two_to(x, ROUNDER - k)
    cdef vec t = (m - 1.0) / (m + 1.0)
    return k * M_LN2 + 2.0 * odd_series(t, t * t)


cdef inline vec vangle(vec x, vec y) noexcept nogil:
    """atan(y/x) for |y| <= x, to 1e-14, about the nearer of the directions +-pi/8."""
    cdef vec slope = splat(0.41421356237309503)  # tan(pi/8)
    cdef vec height = vabs(y)
    cdef vec t = (height - slope * x) / (x + slope * height)
    t = t / (1.0 + vsqrt(1.0 + t * t))  # half the angle
    cdef vec angle = 0.39269908169872414 + 2.0 * odd_series(t, -t * t)
    return where_less(y, splat(0.0), -angle, angle)
