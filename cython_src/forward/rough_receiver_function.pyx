"""The spectrum of receiver_function.pyx in single precision. That file has the formulas.

What belongs to a layer is found for a vector of layers at once, and then the row vector crosses
them a vector of frequencies at a time.
"""

from libc.math cimport M_LOG2E, exp, isfinite, sqrt

from hpcinv._native.mapping cimport map_features
from hpcinv._native.rough cimport RoughSolver
from hpcinv._native.short_vector cimport (
    SHORT_LANES, WIDEST, ShortComplex, short_exp2, short_max, short_min, short_over, short_sincos,
    short_splat, short_sqrt, short_times, short_vec, shortened,
)
from hpcinv._native.solver cimport Earth, Water

import numpy as np

from hpcinv.base import limits


cdef struct Media:
    short_vec rho, e, g, qp, qs

# Of a vector of layers, each with the interface below it.
cdef struct Crossings:
    short_vec ad[4]
    short_vec bc[4]
    short_vec delay_p, delay_s, growth_p, decay_p, decay_s
    ShortComplex step_p, step_s

cdef struct Row:
    ShortComplex a, b, c, d

cdef struct Trace:
    int vectors
    float slowness, spacing, damping
    short_vec* omega
    short_vec* features


cdef inline Media media(const Earth* earth, int first, float p) noexcept nogil:
    cdef short_vec rho = shortened(earth.density + first), one = short_splat(1.0)
    cdef short_vec vp = shortened(earth.vp + first), vs = shortened(earth.vs + first)
    cdef short_vec e = (rho + rho) * vs * vs * p, square = one / (vp * vp) - p * p
    square = short_max(short_max(square, -square), short_splat(1e-7))
    return Media(rho, e, rho - e * p, short_sqrt(square), short_sqrt(one / (vs * vs) - p * p))


cdef inline float at(const short_vec* vector, int lane) noexcept nogil:
    return (<const float*>vector)[lane]


cdef inline ShortComplex phasor(short_vec angle) noexcept nogil:
    cdef ShortComplex result
    short_sincos(angle, &result.im, &result.re)
    return result


cdef inline ShortComplex blend(float a, ShortComplex x, float b, ShortComplex y) noexcept nogil:
    return ShortComplex(x.re * a + y.re * b, x.im * a + y.im * b)


cdef inline ShortComplex faded(ShortComplex x, short_vec factor) noexcept nogil:
    return ShortComplex(x.re * factor, x.im * factor)


cdef inline void mix(ShortComplex* x, ShortComplex* y, const short_vec* m, int k) noexcept nogil:
    cdef ShortComplex u = x[0], v = y[0]
    x[0] = blend(at(m, k), u, at(m + 1, k), v)
    y[0] = blend(at(m + 2, k), u, at(m + 3, k), v)


cdef inline void turn(
    ShortComplex* x, ShortComplex* y, ShortComplex phase, float growth, float decay
) noexcept nogil:
    cdef ShortComplex u = short_times(
        ShortComplex(x.re - y.im, x.im + y.re), ShortComplex(phase.re * growth, phase.im * -growth)
    )
    cdef ShortComplex v = short_times(
        ShortComplex(x.re + y.im, x.im - y.re), ShortComplex(phase.re * decay, phase.im * decay)
    )
    x[0] = ShortComplex(u.re + v.re, u.im + v.im)
    y[0] = ShortComplex(u.im - v.im, v.re - u.re)


cdef inline ShortComplex stepped(
    ShortComplex phase, const ShortComplex* steps, int k
) noexcept nogil:
    return short_times(
        phase, ShortComplex(short_splat(at(&steps.re, k)), short_splat(at(&steps.im, k)))
    )


cdef class RoughReceiverFunction(RoughSolver):
    """Its features are, for each trace, the real and then the imaginary parts at
    w = k spacing + i damping. The traces differ in their slowness and their frequencies alone.
    """

    cdef int trace_count
    cdef Trace* traces
    cdef Trace trace  # the one in hand
    cdef bint free_surface_transform, is_s
    cdef Water water
    cdef Crossings* crossings
    cdef Row* rows

    def __init__(self, plans, incidences):
        counts = [len(plan.table) for plan in plans]
        if any([count % WIDEST for count in counts]):
            raise ValueError(f"expected frequencies in multiples of {WIDEST}")
        super().__init__(2 * sum(counts))
        self.trace_count = len(plans)
        self.traces = <Trace*>self.reserve(len(plans) * sizeof(Trace) // sizeof(double))
        for i, (plan, incidence) in enumerate(zip(plans, incidences, strict=True)):
            self.traces[i] = Trace(
                counts[i] // SHORT_LANES, incidence.slowness, plan.spacing, plan.damping,
                <short_vec*>self.floats(plan.spacing * np.arange(counts[i])),
                <short_vec*>(self.features + <int>(2 * sum(counts[:i]))),
            )
        self.free_surface_transform, self.is_s = incidence.is_transformed, incidence.is_s
        self.water = incidence.water._asdict()
        blocks = limits.LAYERS // SHORT_LANES + 1
        self.crossings = <Crossings*>self.reserve(blocks * sizeof(Crossings) // sizeof(double))
        self.rows = <Row*>self.reserve(max(counts) // SHORT_LANES * sizeof(Row) // sizeof(double))

    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        cdef int k
        for k in range(self.trace_count):
            self.trace = self.traces[k]
            if not self.propagate(earth):
                return 0
            self.divide(earth)
        map_features(self, out)
        return not self.is_s or isfinite(out[0])

    cdef inline bint propagate(self, const Earth* earth) noexcept nogil:
        cdef const double* incident = earth.vs if self.is_s else earth.vp
        cdef double p = self.trace.slowness
        cdef Row row
        cdef int j
        for j in range(earth.n):
            if not p * incident[j] < 1.0:
                return False
        for j in range((earth.n + SHORT_LANES - 2) // SHORT_LANES):
            self.describe(earth, j * SHORT_LANES, self.crossings + j)
        row.a.re = row.b.im = row.c.re = row.d.im = short_splat(0.0)
        row.a.im = row.b.re = short_splat(self.is_s)
        row.c.im = row.d.re = short_splat(not self.is_s)
        if p * earth.vp[earth.n - 1] > 1.0:
            row.a = ShortComplex(short_splat(-1.0), short_splat(0.0))
        for j in range(self.trace.vectors):
            self.rows[j] = row
        for j in range(earth.n - 2, -1, -1):
            if p * earth.vp[j] > 1.0:
                self.tunnel(self.crossings + j // SHORT_LANES, j % SHORT_LANES)
            else:
                self.cross(self.crossings + j // SHORT_LANES, j % SHORT_LANES)
        return True

    cdef inline void describe(self, const Earth* earth, int first, Crossings* own) noexcept nogil:
        cdef float p = self.trace.slowness, fade = -M_LOG2E * self.trace.damping
        cdef Media above = media(earth, first, p), below = media(earth, first + 1, p)
        cdef short_vec km = shortened(earth.thickness + first) * <float>1e-3
        cdef short_vec lift = short_splat(0.5) / below.rho
        cdef short_vec kp = lift / below.qp, ks = lift / below.qs
        own.ad[0] = own.bc[3] = (below.e * p + above.g) * lift
        own.ad[1] = (below.g - above.g) * p * ks
        own.ad[2] = above.qs * (below.e - above.e) * lift
        own.ad[3] = above.qs * (below.g + above.e * p) * ks
        own.bc[0] = above.qp * (below.g + above.e * p) * kp
        own.bc[1] = above.qp * (below.e - above.e) * lift
        own.bc[2] = (below.g - above.g) * p * kp
        own.delay_p, own.delay_s = km * above.qp, km * above.qs
        own.growth_p = short_exp2((own.delay_s - own.delay_p) * fade)
        own.decay_p = short_exp2((own.delay_s + own.delay_p) * fade)
        own.decay_s = short_exp2((own.delay_s + own.delay_s) * fade)
        own.step_p = phasor(own.delay_p * <float>(SHORT_LANES * self.trace.spacing))
        own.step_s = phasor(own.delay_s * <float>(SHORT_LANES * self.trace.spacing))

    cdef inline void cross(self, const Crossings* own, int k) noexcept nogil:
        cdef ShortComplex phase_p = phasor(self.trace.omega[0] * at(&own.delay_p, k))
        cdef ShortComplex phase_s = phasor(self.trace.omega[0] * at(&own.delay_s, k))
        cdef Row row
        cdef int i
        for i in range(self.trace.vectors):
            row = self.rows[i]
            mix(&row.a, &row.d, own.ad, k)
            mix(&row.b, &row.c, own.bc, k)
            turn(&row.a, &row.b, phase_p, at(&own.growth_p, k), at(&own.decay_p, k))
            turn(&row.c, &row.d, phase_s, 1.0, at(&own.decay_s, k))
            self.rows[i] = row
            phase_p = stepped(phase_p, &own.step_p, k)
            phase_s = stepped(phase_s, &own.step_s, k)

    cdef void tunnel(self, const Crossings* own, int k) noexcept nogil:
        """Cross a layer in which P is evanescent. The row is divided by what A - B gains."""
        cdef float delay = at(&own.delay_p, k), scale = sqrt(at(&own.decay_s, k))
        cdef ShortComplex phase = phasor(short_splat(self.trace.damping * delay)), u, v
        cdef short_vec omega, loss
        cdef Row row
        cdef int i
        for i in range(self.trace.vectors):
            row = self.rows[i]
            omega = self.trace.omega[i]
            mix(&row.a, &row.d, own.ad, k)
            mix(&row.b, &row.c, own.bc, k)
            turn(&row.c, &row.d, phasor(omega * at(&own.delay_s, k)), 1.0, at(&own.decay_s, k))
            loss = short_exp2(-short_min(omega * <float>(M_LOG2E * delay), short_splat(30.0)))
            u = short_times(blend(scale, row.a, -scale, row.b), phase)
            v = short_times(blend(scale, row.a, scale, row.b), ShortComplex(phase.re, -phase.im))
            v = faded(v, loss * loss)
            row.a = blend(1.0, v, 1.0, u)
            row.b = blend(1.0, v, -1.0, u)
            row.c = faded(row.c, loss)
            row.d = faded(row.d, loss)
            self.rows[i] = row

    cdef void submerge(
        self, int i, ShortComplex y3, ShortComplex* radial, ShortComplex* vertical
    ) noexcept nogil:
        cdef float qw = sqrt(1.0 / self.water.velocity**2 - self.trace.slowness**2)
        cdef float delay = self.water.km * qw, decay = exp(-2.0 * self.trace.damping * delay)
        cdef ShortComplex phase = phasor(self.trace.omega[i] * delay)
        cdef ShortComplex idle = ShortComplex(short_splat(0.0), short_splat(0.0))
        y3 = faded(y3, short_splat(self.water.density / qw))
        turn(radial, &y3, phase, 1.0, decay)
        turn(vertical, &idle, phase, 1.0, decay)

    cdef inline void divide(self, const Earth* earth) noexcept nogil:
        cdef Media top = media(earth, 0, self.trace.slowness)
        cdef float e = at(&top.e, 0), g = at(&top.g, 0), qp = at(&top.qp, 0), qs = at(&top.qs, 0)
        cdef float p = self.trace.slowness, vp = earth.vp[0], vs = earth.vs[0]
        cdef float half_g = 0.5 * g / earth.density[0]
        cdef ShortComplex radial, vertical, sv, y3, ratio
        cdef int i
        for i in range(self.trace.vectors):
            radial = blend(g / qp, self.rows[i].b, e, self.rows[i].c)
            vertical = blend(e, self.rows[i].a, g / qs, self.rows[i].d)
            vertical = ShortComplex(-vertical.im, vertical.re)
            if self.free_surface_transform:
                sv = blend(half_g / (vs * qs), radial, -p * vs, vertical)
                vertical = blend(p * vs * vs / vp, radial, half_g / (vp * qp), vertical)
                radial = sv
            if self.water.km:
                y3 = blend(-1.0, self.rows[i].a, p / qs, self.rows[i].d)
                self.submerge(i, y3, &radial, &vertical)
            if self.is_s:
                ratio = short_over(vertical, radial)
            else:
                ratio = short_over(radial, vertical)
            self.trace.features[i] = ratio.re
            self.trace.features[self.trace.vectors + i] = -ratio.im
