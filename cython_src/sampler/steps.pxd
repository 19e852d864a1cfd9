# Steps between layers. A property's level is its log10, and a step is a difference of levels over
# the step scale. Steps follow Student's t with 2 degrees of freedom, which has heavy tails and,
# unlike its neighbours, a distribution function and an inverse that need only a square root:
#
#     f(x) = (2 + x^2)^(-3/2),     F(x) = 1/2 + x / (2 sqrt(2 + x^2)).

from libc.math cimport M_LN10, M_LOG10E, exp, fabs, log, sqrt

from hpcinv._native.layered cimport Layered, Property
from hpcinv._native.rng cimport Stream, uniform
from hpcinv._native.target cimport unknowns_of


cdef inline double level_of(const Property* own, double value) noexcept nogil:
    return value if own.logarithmic else M_LOG10E * log(value)


cdef inline double value_of(const Property* own, double level) noexcept nogil:
    return level if own.logarithmic else exp(M_LN10 * level)


cdef inline double level_per_value(const Property* own, double value) noexcept nogil:
    """The derivative, which turns a density of levels into one of values."""
    return 1.0 if own.logarithmic else M_LOG10E / value


cdef inline double step_scale(Layered model, int p) noexcept nogil:
    return unknowns_of(model, model.prior_reader, 0)[p]


cdef inline double step_density(double x) noexcept nogil:
    cdef double square = 2.0 + x * x
    return 1.0 / (square * sqrt(square))


cdef inline double squeezed_square(double x, double per_fall) noexcept nogil:
    """2 + x^2, with the left side squeezed by `per_fall`. It is spelt so as to need no branch."""
    x = 0.5 * ((1.0 + per_fall) * x + (1.0 - per_fall) * fabs(x))
    return 2.0 + x * x


cdef inline double squared_density_within(
    double x, double low, double high, double per_fall
) noexcept nogil:
    """[f(x) / (F(high) - F(low))]^2 for such an f, over a common denominator."""
    cdef double own = squeezed_square(x, per_fall)
    cdef double lower = squeezed_square(low, per_fall), upper = squeezed_square(high, per_fall)
    cdef double mass = high * sqrt(lower) - low * sqrt(upper)
    return 4.0 * lower * upper / (own * own * own * mass * mass)


cdef inline double stepped_from(
    const Property* own, double value, double scale, Stream* stream
) noexcept nogil:
    """A value one random step away, whatever the bounds."""
    cdef double u = uniform(stream), step = (2.0 * u - 1.0) / sqrt(2.0 * u * (1.0 - u))
    return value_of(own, level_of(own, value) + scale * step)


cdef inline double stepped_density(
    const Property* own, double value, double scale, double to
) noexcept nogil:
    """That with which stepped_from() gives `to`."""
    cdef double step = (level_of(own, to) - level_of(own, value)) / scale
    return step_density(step) * level_per_value(own, to) / scale
