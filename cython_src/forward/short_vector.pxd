# Vectors in single precision, with twice the lanes of vector.pxd, for what need not be exact.
# A scalar that meets one must be a float.

cdef extern from "short_vector.h" nogil:
    ctypedef float short_vec
    const int SHORT_LANES
    short_vec short_splat(float x)
    short_vec shortened(const double* values)
    short_vec short_exp2(short_vec x)
    void short_sincos(short_vec x, short_vec* sine, short_vec* cosine)
    short_vec short_sqrt(short_vec x)
    float short_total(short_vec x)
    bint short_any_less(short_vec a, short_vec b)
    short_vec short_min(short_vec a, short_vec b)
    short_vec short_max(short_vec a, short_vec b)

cdef enum:
    WIDEST = 16  # floats; a whole number of vectors on every instruction set


cdef struct ShortComplex:
    short_vec re, im


cdef inline ShortComplex short_times(ShortComplex a, ShortComplex b) noexcept nogil:
    return ShortComplex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re)


cdef inline ShortComplex short_over(ShortComplex a, ShortComplex b) noexcept nogil:
    cdef short_vec inverse = short_splat(1.0) / (b.re * b.re + b.im * b.im)
    return ShortComplex(
        (a.re * b.re + a.im * b.im) * inverse, (a.im * b.re - a.re * b.im) * inverse
    )


cdef inline ShortComplex short_inverse(ShortComplex a) noexcept nogil:
    cdef short_vec inverse = short_splat(1.0) / (a.re * a.re + a.im * a.im)
    return ShortComplex(a.re * inverse, -a.im * inverse)


cdef inline void add_product(
    const float* factors, int count, const float* table, int stride, float* out
) noexcept nogil:
    """One vector of out += factors x table. `count` is a multiple of 4."""
    cdef short_vec a = (<short_vec*>out)[0], b = short_splat(0.0), c = b, d = b
    cdef const float* end = factors + count
    while factors < end:
        a += factors[0] * (<short_vec*>table)[0]
        b += factors[1] * (<short_vec*>(table + stride))[0]
        c += factors[2] * (<short_vec*>(table + 2 * stride))[0]
        d += factors[3] * (<short_vec*>(table + 3 * stride))[0]
        table += 4 * stride
        factors += 4
    (<short_vec*>out)[0] = (a + b) + (c + d)
