"""Receiver functions of flat elastic layers, vectorised across frequencies.

Thomson-Haskell propagation of the one row vector which states that no S wave rises from the
half-space; or for an incident S wave, no P wave. Units: km, km/s, g/cm3, s/km. In a layer, with
mu = rho Vs^2, e = 2 mu p, g = rho - e p and the vertical slownesses qp and qs, that vector y is

    A = p y0 - g y3,   B = qp (y1 - e y2),   C = p y1 + g y2,   D = qs (y0 + e y3).

Crossing the layer turns (A, B) by the angle w qp h, and (C, D) by w qs h. At the surface,
radial : vertical = y1 : i y0, with R away from the source and Z up. The time factor is
exp(-i w t) here, and the spectrum is conjugated on its way out.

Where P is evanescent, qp stands for its modulus, and A - B gains exp(w qp h) while A + B loses it.
Water of depth H and density rw loads the floor, and with the angle a = w qw H,
radial : vertical = y1 cos a + y3 rw sin a / qw : i y0 cos a.

The frequencies are w = first + k spacing + i damping. Damping weakens what would wrap around the
period of the synthesis, and the synthesis table undoes it.
"""

from libc.math cimport INFINITY, exp, fabs, isfinite, sqrt

from hpcinv._native.solver cimport Earth, Solver, Water
from hpcinv._native.vector cimport (
    LANES, Complex, lane, scaled, splat, times, vec, vectors_for, vexp, vmin, vsincos,
)

import numpy as np


cdef struct Row:
    Complex a, b, c, d

cdef struct Medium:
    double rho, e, g, qp, qs

# A real 2 x 2 matrix.
cdef struct Mixer:
    double m00, m01, m10, m11


cdef inline Medium medium(const Earth* earth, int j, double p) noexcept nogil:
    cdef double rho = earth.density[j], vp = earth.vp[j], vs = earth.vs[j]
    cdef double e = 2.0 * rho * vs * vs * p
    cdef double qp = sqrt(fabs(1.0 / (vp * vp) - p * p) + 1e-20)
    return Medium(rho, e, rho - e * p, qp, sqrt(1.0 / (vs * vs) - p * p))


cdef inline void mix(Complex* x, Complex* y, Mixer m) noexcept nogil:
    cdef Complex u = x[0], v = y[0]
    x.re = m.m00 * u.re + m.m01 * v.re
    x.im = m.m00 * u.im + m.m01 * v.im
    y.re = m.m10 * u.re + m.m11 * v.re
    y.im = m.m10 * u.im + m.m11 * v.im


cdef inline void turn(
    Complex* x, Complex* y, Complex phase, double growth, double decay
) noexcept nogil:
    """Rotate by a complex angle: x + i y gains growth / phase, and x - i y gains decay phase."""
    cdef Complex u, v, back
    back.re = phase.re * growth
    back.im = -phase.im * growth
    u.re = x.re - y.im
    u.im = x.im + y.re
    v.re = (x.re + y.im) * decay
    v.im = (x.im - y.re) * decay
    u = times(u, back)
    v = times(v, phase)
    x.re = u.re + v.re
    x.im = u.im + v.im
    y.re = u.im - v.im
    y.im = v.re - u.re


cdef inline void tunnel(
    Complex* x, Complex* y, Complex phase, vec growth, double scale
) noexcept nogil:
    """As turn(), for an imaginary slowness: x - y gains growth x phase, and x + y loses it."""
    cdef Complex u = times(Complex(x.re - y.re, x.im - y.im), scaled(phase, growth * scale))
    cdef Complex v = scaled(Complex(phase.re, -phase.im), splat(scale) / growth)
    v = times(Complex(x.re + y.re, x.im + y.im), v)
    x[0] = Complex(v.re + u.re, v.im + u.im)
    y[0] = Complex(v.re - u.re, v.im - u.im)


cdef inline Complex phasor(vec angle) noexcept nogil:
    cdef Complex result
    vsincos(angle, &result.im, &result.re)
    return result


cdef class ReceiverFunctionSolver(Solver):
    """`plan` is a hpcinv.physics.rf.synthesis.Synthesis, and `incidence` an Incidence there.

    An earth whose first Sp comes more than `longest_lead` seconds before S has no response.
    """

    cdef int count, vectors, block, blocks, folds
    cdef double slowness, spacing, damping, water_level, longest_lead
    cdef bint free_surface_transform, is_s
    cdef Water water
    cdef vec* first_omega
    cdef Row* rows
    cdef Row* incident
    cdef vec* spectrum_re
    cdef vec* spectrum_im
    cdef vec* power
    cdef const double* table
    cdef const double* roots
    cdef const double* gain
    cdef const double* jump
    cdef double* folded
    cdef double* trace

    def __init__(self, plan, incidence, double longest_lead=INFINITY):
        self.count, self.block = plan.table.shape
        self.blocks, self.folds = plan.roots.shape
        self.size = len(plan.gain)
        if self.block % 16 or self.size > self.block * self.blocks or not self.count:
            raise ValueError("the synthesis does not fit its tables")
        self.vectors = vectors_for(self.count)
        self.slowness, self.is_s = incidence.slowness, incidence.is_s
        self.spacing = plan.spacing
        self.damping = plan.damping
        self.water_level, self.longest_lead = incidence.water_level, longest_lead
        self.free_surface_transform = incidence.is_transformed
        self.water = incidence.water._asdict()
        self.first_omega = <vec*>self.padded(plan.first + plan.spacing * np.arange(LANES), 0.0)
        self.rows = <Row*>self.reserve(8 * LANES * self.vectors)
        self.incident = <Row*>self.reserve(8 * LANES * self.vectors)
        self.spectrum_re = <vec*>self.reserve(LANES * self.vectors)
        self.spectrum_im = <vec*>self.reserve(LANES * self.vectors)
        self.power = <vec*>self.reserve(LANES * self.vectors)
        self.table = self.padded(np.hstack([plan.table.real, plan.table.imag]).ravel(), 0.0)
        self.roots = self.padded(np.dstack([plan.roots.real, -plan.roots.imag]).ravel(), 0.0)
        self.gain = self.padded(plan.gain, 0.0)
        self.jump = self.padded(plan.jump, 0.0)
        self.folded = self.reserve(2 * self.folds * self.block)
        self.trace = self.reserve(self.blocks * self.block)

    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        cdef int j
        if not self.can_arrive(earth):
            return 0
        self.propagate(earth, self.rows, self.is_s)
        if self.water_level:
            self.propagate(earth, self.incident, not self.is_s)
        self.divide(earth)
        if self.water_level:
            self.fill_troughs()
        self.synthesise()
        for j in range(self.size if self.is_s else 0):
            self.trace[j] += self.jump[j] * lane(self.spectrum_im[0], 0)
        for j in range(self.size):
            out[j] = self.trace[j] * self.gain[j]
        return isfinite(out[0])

    cdef inline bint can_arrive(self, const Earth* earth) noexcept nogil:
        cdef const double* incident = earth.vs if self.is_s else earth.vp
        cdef double p = self.slowness, lead = 0.0
        cdef Medium own
        cdef int j
        for j in range(earth.n):
            if not p * incident[j] < 1.0:
                return False
        for j in range(earth.n - 1 if self.is_s else 0):
            own = medium(earth, j, p)
            lead += 1e-3 * earth.thickness[j] * (own.qs - own.qp * (p * earth.vp[j] < 1.0))
        if self.free_surface_transform and not p * earth.vp[0] < 1.0:
            return False
        return lead <= self.longest_lead

    cdef void propagate(self, const Earth* earth, Row* rows, bint p_wave) noexcept nogil:
        """Carry up the row that measures the rising S or P wave, leaving y0 in a and y1 in b.

        Under water, b is loaded by it, and c holds the cosine that the vertical motion has.
        """
        cdef double p = self.slowness, delay_p, delay_s, kp, ks, lift
        cdef Medium below = medium(earth, earth.n - 1, p), above
        cdef Mixer ad, bc
        cdef Complex phase_p, phase_s, step_p, step_s
        cdef Row row
        cdef int i, j
        row.a.re = row.b.im = row.c.re = row.d.im = splat(0.0)
        row.a.im = row.b.re = splat(p_wave)
        row.c.im = row.d.re = splat(not p_wave)
        if p_wave and p * earth.vp[earth.n - 1] > 1.0:  # the root that decays downwards
            row.a = Complex(splat(-1.0), splat(0.0))
        for i in range(self.vectors):
            rows[i] = row
        for j in range(earth.n - 2, -1, -1):
            above = medium(earth, j, p)
            lift = 0.5 / below.rho  # turn() doubles
            kp = lift / below.qp
            ks = lift / below.qs
            ad = Mixer((p * below.e + above.g) * lift, p * (below.g - above.g) * ks,
                       above.qs * (below.e - above.e) * lift,
                       above.qs * (below.g + p * above.e) * ks)
            bc = Mixer(above.qp * (below.g + p * above.e) * kp,
                       above.qp * (below.e - above.e) * lift,
                       p * (below.g - above.g) * kp, (p * below.e + above.g) * lift)
            delay_p = 1e-3 * earth.thickness[j] * above.qp
            delay_s = 1e-3 * earth.thickness[j] * above.qs
            phase_p = phasor(self.first_omega[0] * delay_p)
            phase_s = phasor(self.first_omega[0] * delay_s)
            step_p = phasor(splat(LANES * self.spacing * delay_p))
            step_s = phasor(splat(LANES * self.spacing * delay_s))
            # The largest of the four damping factors is divided out, so nothing overflows.
            kp = exp(-self.damping * delay_p)
            ks = exp(-self.damping * delay_s)
            lift = exp(self.damping * (delay_p - delay_s))
            below = above
            if p * earth.vp[j] > 1.0:
                phase_p = phasor(splat(self.damping * delay_p))
                for i in range(self.vectors):
                    mix(&rows[i].a, &rows[i].d, ad)
                    mix(&rows[i].b, &rows[i].c, bc)
                    tunnel(&rows[i].a, &rows[i].b, phase_p, self.growth(i, delay_p), ks)
                    turn(&rows[i].c, &rows[i].d, phase_s, 1.0, ks * ks)
                    phase_s = times(phase_s, step_s)
                continue
            for i in range(self.vectors):
                row = rows[i]
                mix(&row.a, &row.d, ad)
                mix(&row.b, &row.c, bc)
                turn(&row.a, &row.b, phase_p, lift, kp * ks)
                turn(&row.c, &row.d, phase_s, 1.0, ks * ks)
                rows[i] = row
                phase_p = times(phase_p, step_p)
                phase_s = times(phase_s, step_s)
        for i in range(self.vectors):
            mix(&rows[i].a, &rows[i].d, Mixer(below.e, below.g / below.qs, -1.0, p / below.qs))
            mix(&rows[i].b, &rows[i].c, Mixer(below.g / below.qp, below.e, 0.0, 0.0))
        if self.water.km:
            self.submerge(rows)

    cdef inline vec omega(self, int i) noexcept nogil:
        return self.first_omega[0] + i * LANES * self.spacing

    cdef inline vec growth(self, int i, double delay) noexcept nogil:
        return vexp(vmin(self.omega(i) * delay, splat(300.0)))

    cdef void submerge(self, Row* rows) noexcept nogil:
        """The rows come with y3 in d."""
        cdef double qw = sqrt(1.0 / self.water.velocity**2 - self.slowness**2)
        cdef double delay = self.water.km * qw, decay = exp(-2.0 * self.damping * delay)
        cdef Complex phase, idle
        cdef int i
        for i in range(self.vectors):
            phase = phasor(self.omega(i) * delay)
            rows[i].d = scaled(rows[i].d, splat(self.water.density / qw))
            turn(&rows[i].b, &rows[i].d, phase, 1.0, decay)
            rows[i].c = Complex(splat(1.0), splat(0.0))
            idle = Complex(splat(0.0), splat(0.0))
            turn(&rows[i].c, &idle, phase, 1.0, decay)

    cdef void divide(self, const Earth* earth) noexcept nogil:
        """R/Z, or SV/P by the free-surface transform (Kennett 1991) with the top layer; or for an
        incident S wave, the inverse of either.
        """
        cdef double p = self.slowness, vp = earth.vp[0], vs = earth.vs[0]
        cdef Medium top = medium(earth, 0, p)
        cdef double half_g = 0.5 * top.g / top.rho
        cdef Mixer to_sv_p = Mixer(half_g / (vs * top.qs), -p * vs,
                                   p * vs * vs / vp, half_g / (vp * top.qp))
        cdef Complex radial, vertical, one, two
        cdef vec power
        cdef int i
        for i in range(self.vectors):
            radial = self.rows[i].b
            vertical.re = -self.rows[i].a.im
            vertical.im = self.rows[i].a.re
            if self.free_surface_transform:
                mix(&radial, &vertical, to_sv_p)
            if self.water.km:
                vertical = times(vertical, self.rows[i].c)
            if self.is_s:
                radial, vertical = vertical, radial
            power = vertical.re * vertical.re + vertical.im * vertical.im
            self.spectrum_re[i] = (radial.re * vertical.re + radial.im * vertical.im) / power
            self.spectrum_im[i] = (radial.re * vertical.im - radial.im * vertical.re) / power
            if self.water_level:  # scale the motion to an incident wave of unit size
                one = times(self.rows[i].a, self.incident[i].b)
                two = times(self.rows[i].b, self.incident[i].a)
                one.re -= two.re
                one.im -= two.im
                self.power[i] = power / (one.re * one.re + one.im * one.im)

    cdef void fill_troughs(self) noexcept nogil:
        """Divide by max(|Z|^2, water level x max |Z|^2), not by |Z|^2 (Bodin et al. 2012)."""
        cdef double largest = 0.0
        cdef vec kept
        cdef int i
        for i in range(self.count):
            largest = max(largest, lane(self.power[i // LANES], i % LANES))
        for i in range(self.vectors):
            kept = vmin(self.power[i] * (1.0 / (self.water_level * largest)), splat(1.0))
            self.spectrum_re[i] *= kept
            self.spectrum_im[i] *= kept

    cdef void synthesise(self) noexcept nogil:
        """trace[b, t] = Re sum_f roots[b, f] sum_(k = f mod folds) table[k, t] spectrum[k]."""
        cdef const double* re = <double*>self.spectrum_re
        cdef const double* im = <double*>self.spectrum_im
        cdef const vec* table = <vec*>self.table
        cdef vec* folded = <vec*>self.folded
        cdef vec* trace = <vec*>self.trace
        cdef int width = self.block // LANES, t, f, k, b
        cdef const vec* entry
        cdef const double* root
        cdef vec s0, s1, s2, s3
        for f in range(self.folds):
            for t in range(width):
                s0 = s1 = s2 = s3 = splat(0.0)
                k = f
                while k < self.count:
                    entry = table + 2 * k * width + t
                    s0 += re[k] * entry[0]
                    s1 += im[k] * entry[width]
                    s2 += re[k] * entry[width]
                    s3 += im[k] * entry[0]
                    k += self.folds
                folded[2 * f * width + t] = s0 - s1
                folded[(2 * f + 1) * width + t] = s2 + s3
        for b in range(self.blocks):
            for t in range(0, width, 2):
                s0 = s1 = s2 = s3 = splat(0.0)
                for f in range(self.folds):
                    entry = folded + 2 * f * width + t
                    root = self.roots + 2 * (b * self.folds + f)
                    s0 += root[0] * entry[0]
                    s1 += root[1] * entry[width]
                    s2 += root[0] * entry[1]
                    s3 += root[1] * entry[width + 1]
                trace[b * width + t] = s0 + s1
                trace[b * width + t + 1] = s2 + s3
