# The recursion of admittance.pxd in single precision, and its adjoint.
#
# R is small at low frequencies, so the recursion runs on D = Y - l, which keeps its digits. With
# K = u^2 - l^2 = i w mu0 / rho - w^2 mu0 eps0 (relative permittivity - 1) and t = tanh(u d) / u,
#
#     D <- (D + t (K - l D)) / (1 + t (D + l)),     R = -D / (2 l + D).
#
# t is the ninth convergent of Lambert's continued fraction. A layer too thick for that is opaque,
# and is taken to be thinner.

from libc.math cimport M_LN2, M_LN10

from hpcinv._native.memory cimport Owner
from hpcinv._native.short_vector cimport (
    SHORT_LANES, ShortComplex, short_any_less, short_exp2, short_inverse, short_max, short_min,
    short_over, short_splat, short_sqrt, short_times, short_total, short_vec, shortened,
)
from hpcinv._native.solver cimport Earth


cdef struct Point:
    short_vec wavenumber
    short_vec induction  # w mu0
    short_vec lossless  # Re K


cdef struct Layer:
    ShortComplex t  # or u in the half-space
    ShortComplex d  # at its top
    ShortComplex inverse  # of the recursion's denominator


# One earth's recursion, as the adjoint needs it.
cdef struct Tape:
    int vectors, layers, most_layers
    Point* points
    ShortComplex* values  # R at each point
    Layer* rows  # (layer, vector)
    float* conductivity


cdef inline ShortComplex quartic(
    ShortComplex x, short_vec twice, short_vec square, float c1, float c2, float c3, float c4
) noexcept nogil:
    """1 + c1 x + ... + c4 x^4, with `twice` Re x and the `square` of |x| (Knuth 1962)."""
    cdef float one = 1.0
    cdef short_vec third = twice * c4 + c3, second = twice * third + (c2 - square * c4)
    cdef short_vec first = twice * second + (c1 - square * third)
    return ShortComplex(x.re * first + (one - square * second), x.im * first)


cdef inline ShortComplex tanh_over_root(short_vec l2, short_vec k, short_vec d) noexcept nogil:
    """For u^2 = l2 + i k."""
    cdef float c = 1.0 / 34459425
    cdef short_vec d2 = d * d
    cdef ShortComplex x = ShortComplex(l2 * d2, k * d2)
    cdef short_vec twice = x.re + x.re, square = x.re * x.re + x.im * x.im
    cdef ShortComplex ratio = short_over(
        quartic(x, twice, square, 4729725 * c, 135135 * c, 990 * c, c),
        quartic(x, twice, square, 16216200 * c, 945945 * c, 13860 * c, 45 * c),
    )
    return ShortComplex(ratio.re * d, ratio.im * d)


cdef inline ShortComplex layer_ratio(const Point* point, float sigma, float d) noexcept nogil:
    """t, of a layer d metres thick."""
    cdef short_vec k = point.induction * sigma, l2 = point.wavenumber * point.wavenumber
    cdef ShortComplex x = ShortComplex((l2 + point.lossless) * (d * d), k * (d * d))
    cdef short_vec square = x.re * x.re + x.im * x.im, seen = short_splat(d)
    if not short_any_less(short_splat(0.25), square):  # Taylor's series, to 3e-4
        x = quartic(x, x.re + x.re, square, -1.0 / 3, 2.0 / 15, -17.0 / 315, 62.0 / 2835)
        return ShortComplex(x.re * d, x.im * d)
    if short_any_less(short_splat(25.0 * 25.0), square):
        square = short_max(k * <float>(1.0 / 40), l2 * <float>(1.0 / 25))
        seen = short_min(seen, short_splat(1.0) / short_sqrt(square))
    return tanh_over_root(l2 + point.lossless, k, seen)


cdef inline ShortComplex vertical_wavenumber(const Point* point, float sigma) noexcept nogil:
    cdef float half = 0.5
    cdef short_vec k = point.induction * sigma
    cdef short_vec real = point.wavenumber * point.wavenumber + point.lossless
    cdef short_vec size = short_sqrt(real * real + k * k)
    cdef short_vec re = short_sqrt(short_max((size + real) * half, size * <float>1e-6))
    return ShortComplex(re, k * half / re)


cdef inline int make_room(Tape* tape, Owner owner, int layers) except -1:
    """Its points must be set."""
    tape.most_layers = layers
    tape.values = <ShortComplex*>owner.reserve(tape.vectors * sizeof(ShortComplex) // 8)
    tape.rows = <Layer*>owner.reserve(layers * tape.vectors * sizeof(Layer) // 8)
    tape.conductivity = <float*>owner.reserve(layers + SHORT_LANES)
    return 0


cdef inline void record(Tape* tape, const Earth* earth) noexcept nogil:
    """Find R. Each stage has a loop of its own, so that the processor can overlap its turns."""
    cdef int i, j, vectors = tape.vectors, last = earth.n - 1
    cdef float sigma, one = 1.0
    cdef short_vec k, wavenumber, power
    cdef ShortComplex u, d, top, bottom
    cdef const Point* points = tape.points
    cdef Layer* row
    tape.layers = earth.n
    for j in range((earth.n + SHORT_LANES - 1) // SHORT_LANES):
        power = shortened(earth.log10_resistivity + j * SHORT_LANES) * <float>(-M_LN10 / M_LN2)
        power = short_min(short_max(power, short_splat(-30.0)), short_splat(20.0))
        (<short_vec*>tape.conductivity)[j] = short_exp2(power)
    for j in range(last):
        for i in range(vectors):
            tape.rows[j * vectors + i].t = layer_ratio(
                points + i, tape.conductivity[j], earth.thickness[j]
            )
    sigma, row = tape.conductivity[last], tape.rows + last * vectors
    for i in range(vectors):  # D = K / (u + l) in the half-space
        row[i].t = u = vertical_wavenumber(points + i, sigma)
        u.re += points[i].wavenumber
        row[i].d = short_over(ShortComplex(points[i].lossless, points[i].induction * sigma), u)
    for j in range(last - 1, -1, -1):
        sigma, row = tape.conductivity[j], tape.rows + j * vectors
        for i in range(vectors):
            d, k, wavenumber = row[vectors + i].d, points[i].induction * sigma, points[i].wavenumber
            bottom = short_times(row[i].t, ShortComplex(d.re + wavenumber, d.im))
            bottom.re += one
            row[i].inverse = bottom = short_inverse(bottom)
            top = ShortComplex(points[i].lossless - wavenumber * d.re, k - wavenumber * d.im)
            top = short_times(row[i].t, top)
            row[i].d = short_times(ShortComplex(d.re + top.re, d.im + top.im), bottom)
    for i in range(vectors):
        d = tape.rows[i].d
        tape.values[i] = short_over(d, ShortComplex(points[i].wavenumber * <float>-2 - d.re, -d.im))


cdef inline void play_back(Tape* tape, double* by_layer) noexcept nogil:
    """With weights w in place of its values, add the slopes of the sum of Re(w R) to `by_layer`.

    They are by log10 resistivity. For a layer with Y below it and Y' above, and with the slope of t
    by u^2 taken as in a thin layer,

        dY'/dY = (1 - u^2 t^2) / (1 + t Y)^2,
        dY'/du^2 = t (1 + t^2 (Y Y' - u^2) / 3) / (1 + t Y).
    """
    cdef int i, j, vectors = tape.vectors, last = tape.layers - 1
    cdef float sigma, one = 1.0, third = 1.0 / 3
    cdef float floor = 1e-20  # keeps the weights under a conductor from becoming denormal
    cdef short_vec total, wavenumber
    cdef ShortComplex weight, t2, u2, part, below
    cdef const Point* points = tape.points
    cdef const Layer* row = tape.rows
    for i in range(vectors):  # dR/dY = -2 l / (l + Y)^2
        wavenumber = points[i].wavenumber * <float>2
        part = short_inverse(ShortComplex(row[i].d.re + wavenumber, row[i].d.im))
        weight = short_times(tape.values[i], part)
        part = ShortComplex(-wavenumber * part.re, -wavenumber * part.im)
        tape.values[i] = short_times(weight, part)
    for j in range(last):
        sigma, total, row = tape.conductivity[j], short_splat(0.0), tape.rows + j * vectors
        for i in range(vectors):
            wavenumber, below = points[i].wavenumber, row[vectors + i].d
            u2.re, u2.im = wavenumber * wavenumber + points[i].lossless, points[i].induction * sigma
            t2 = short_times(row[i].t, row[i].t)
            weight = short_times(tape.values[i], row[i].inverse)
            below.re += wavenumber
            part = short_times(below, ShortComplex(row[i].d.re + wavenumber, row[i].d.im))
            part = short_times(t2, ShortComplex(part.re - u2.re, part.im - u2.im))
            part = short_times(row[i].t, ShortComplex(one + part.re * third, part.im * third))
            total += u2.im * (weight.re * part.im + weight.im * part.re)
            part = short_times(u2, t2)
            part = short_times(row[i].inverse, ShortComplex(one - part.re, -part.im))
            weight = short_times(weight, part)
            tape.values[i] = ShortComplex(weight.re + floor, weight.im + floor)
        by_layer[j] += M_LN10 * short_total(total)
    total, row = short_splat(0.0), tape.rows + last * vectors
    for i in range(vectors):  # dY/du^2 = 1 / (2 u)
        total += points[i].induction * short_over(tape.values[i], row[i].t).im
    by_layer[last] += 0.5 * M_LN10 * tape.conductivity[last] * short_total(total)
