# A chain's random numbers: xoshiro256++ (Blackman and Vigna 2021). Its whole state is four words,
# seeded from numpy.random.SeedSequence and saved with every checkpoint.

from libc.math cimport log, sqrt
from libc.stdint cimport uint64_t


cdef enum:
    NARROW = 2  # octaves of a jump
    WIDE = 4

cdef struct Stream:
    uint64_t a, b, c, d

cdef union Bits:
    uint64_t word
    double number


cdef inline uint64_t rotate(uint64_t x, int bits) noexcept nogil:
    return (x << bits) | (x >> (64 - bits))


cdef inline uint64_t next_word(Stream* s) noexcept nogil:
    cdef uint64_t result = rotate(s.a + s.d, 23) + s.a, shifted = s.b << 17
    s.c ^= s.a
    s.d ^= s.b
    s.b ^= s.c
    s.a ^= s.d
    s.c ^= shifted
    s.d = rotate(s.d, 45)
    return result


cdef inline double uniform(Stream* s) noexcept nogil:
    """In (0, 1), ends excluded."""
    return (<long long>(next_word(s) >> 12) + 0.5) * (1.0 / 4503599627370496.0)


cdef inline double between(Stream* s, double low, double high) noexcept nogil:
    return low + (high - low) * uniform(s)


cdef inline int below(Stream* s, int count) noexcept nogil:
    """One of 0 ... count - 1."""
    return <int>(uniform(s) * count)


cdef inline bint coin(Stream* s) noexcept nogil:
    return next_word(s) >> 63


cdef inline double normal(Stream* s) noexcept nogil:
    """Marsaglia's polar method. The twin deviate is dropped, to keep the state at four words."""
    cdef double x = 0.0, y, square = 1.0
    while square >= 1.0:
        x = between(s, -1.0, 1.0)
        y = between(s, -1.0, 1.0)
        square = x * x + y * y
    return x * sqrt(-2.0 * log(square) / square)


cdef inline double jump(Stream* s, uint64_t octaves) noexcept nogil:
    """A symmetric step whose size is about log-uniform over so many octaves up to 1.

    The data fix some layers far better than others, and no single step size suits them all. Where
    one does, small steps are a waste (Yang and Rodriguez 2013).
    """
    cdef uint64_t word = next_word(s), one = 1023ULL << 52
    cdef Bits step  # the exponent and the mantissa of a double, read as one number, are its log
    step.word = (one - octaves * (word >> 12)) | (word << 63)
    return step.number
