"""The roots of secular.pyx's period equations, in single precision and with no count of modes.

Every earth that fits the data has much the same curves. So each root is found by a few secant
steps from a usual velocity, which is learnt in burn-in. An equation is divided by the length of
its vector, which takes out the growing exponentials and leaves it nearly straight at the root.
"""

from libc.math cimport M_PI, atan, fabs, isnan

from hpcinv._native.mapping cimport map_features
from hpcinv._native.rough cimport RoughSolver
from hpcinv._native.short_vector cimport (
    SHORT_LANES, WIDEST, add_product, short_any_less, short_exp2, short_max, short_min,
    short_sincos, short_splat, short_sqrt, short_vec,
)
from hpcinv._native.solver cimport Earth, Water

import numpy as np

from hpcinv.base import limits
from hpcinv.base.constants import EARTH_RADIUS

cdef double RADIUS = EARTH_RADIUS
cdef float THICKEST = 16.0  # k h; what lies under a thicker layer is not felt
cdef float NUDGE = 1e-3, SETTLED = 7e-3, LONGEST_STEP = 0.1  # as shares of the velocity

cdef enum:
    MOST_STEPS = 4
    DOUBLINGS = 3


cdef struct Layer:
    float km, slowness2_p, slowness2_s, density, rigidity

cdef struct Passage:
    short_vec cosh, sinh_over_r, r_sinh

cdef struct Minors:
    short_vec ac, ab, db, ad, cb

cdef struct Surface:
    short_vec value, minor, along, across, mixed

cdef struct Branch:
    bint love, is_elliptic
    int first, count  # among the nodes
    const float* to_group  # (node, node): from phase slowness to group slowness; or NULL


cdef inline Passage passage(short_vec c2, short_vec kh, float slowness2) noexcept nogil:
    """From series in (k h r)^2 for a slice of the layer, which is doubled until it is whole."""
    cdef float one = 1.0, two = 2.0
    cdef short_vec r2 = one - c2 * slowness2, thin = kh * <float>(1.0 / (1 << DOUBLINGS))
    cdef short_vec z = r2 * thin * thin
    cdef short_vec excess = z * series(z, 1.0 / 2, 1.0 / 24, 1.0 / 720, 1.0 / 40320)  # cosh - 1
    cdef short_vec sinh = kh + kh * z * series(z, 1.0 / 6, 1.0 / 120, 1.0 / 5040, 1.0 / 362880)
    cdef int _
    for _ in range(DOUBLINGS):
        sinh += sinh * excess
        excess = (excess + excess) * (excess + two)
    return Passage(excess + one, sinh, r2 * sinh)


cdef inline short_vec series(short_vec z, float a, float b, float c, float d) noexcept nogil:
    return a + z * (b + z * (c + z * d))


cdef inline short_vec radical(short_vec c2, float slowness2) noexcept nogil:
    return short_sqrt(short_max(short_splat(1.0) - c2 * slowness2, short_splat(0.0)))


cdef inline short_vec length_of(const Minors* m) noexcept nogil:
    return short_sqrt(m.ac * m.ac + m.ab * m.ab + m.db * m.db + m.ad * m.ad + m.cb * m.cb)


cdef inline Surface rayleigh(
    const Layer* layer, int last, short_vec omega, short_vec c, float highest_k
) noexcept nogil:
    cdef short_vec slowness = short_splat(1.0) / c, c2 = c * c, k = omega * slowness
    cdef short_vec per_c2 = (slowness + slowness) * slowness  # twice that
    cdef short_vec jump, a, b, d, t0, t1, t2, t3, kh
    cdef float above, per_density, grown = 0.0
    cdef Passage p, s
    cdef Minors m
    cdef int j
    m.ad, m.cb = -radical(c2, layer[last].slowness2_p), radical(c2, layer[last].slowness2_s)
    m.ac, m.ab, m.db = -m.ad * m.cb, short_splat(0.0), short_splat(-1.0)
    for j in range(last - 1, -1, -1):
        grown += 1.0 + highest_k * layer[j].km
        if grown > THICKEST:
            a, grown = short_splat(1.0) / length_of(&m), 1.0 + highest_k * layer[j].km
            m = Minors(m.ac * a, m.ab * a, m.db * a, m.ad * a, m.cb * a)
        per_density = <float>1.0 / layer[j + 1].density
        above = layer[j].density * per_density
        jump = per_c2 * ((layer[j + 1].rigidity - layer[j].rigidity) * per_density)
        a, d = jump + above, short_splat(1.0) - jump
        b = d - above
        t0, t1 = a * m.ac + b * m.ab, a * m.ab + b * m.db
        t2, t3 = jump * m.ac + d * m.ab, jump * m.ab + d * m.db
        m.ac, m.ab, m.db = t0 * a + t1 * b, t0 * jump + t1 * d, t2 * jump + t3 * d
        m.ad, m.cb = m.ad * above, m.cb * above
        kh = short_min(k * layer[j].km, short_splat(THICKEST))
        p = passage(c2, kh, layer[j].slowness2_p)
        s = passage(c2, kh, layer[j].slowness2_s)
        t0, t1 = p.cosh * m.ac + p.r_sinh * m.cb, p.cosh * m.ad + p.r_sinh * m.db
        t2, t3 = p.cosh * m.cb + p.sinh_over_r * m.ac, p.cosh * m.db + p.sinh_over_r * m.ad
        m.ac, m.ad = t0 * s.cosh - t1 * s.r_sinh, t1 * s.cosh - t0 * s.sinh_over_r
        m.cb, m.db = t2 * s.cosh - t3 * s.r_sinh, t3 * s.cosh - t2 * s.sinh_over_r
    a = per_c2 * (<float>1.0 / layer.slowness2_s)
    b = short_splat(1.0) - a
    t0, t1 = a * (a * m.ac + (b + b) * m.ab) + b * b * m.db, m.ac - m.ab - m.ab + m.db
    return Surface(t0, t1, m.cb, m.ad, a * (m.ac - m.ab) + b * (m.ab - m.db))


cdef inline short_vec straightened(Surface s) noexcept nogil:
    cdef short_vec rest = s.minor * s.minor + s.across * s.across + s.along * s.along
    return s.value / short_sqrt(rest + s.value * s.value)


cdef Surface submerged(
    Surface s, const Water* water, float density, short_vec omega, short_vec c
) noexcept nogil:
    """`density` is that of the top layer. The water's r is real or imaginary, and the other
    part is 0, so the terms of both cases can be added.
    """
    cdef short_vec r2 = short_splat(1.0) - c * c * <float>(1.0 / water.velocity**2), sine, cosine
    cdef short_vec kh = omega / c * <float>water.km, zero = short_splat(0.0), one = short_splat(1.0)
    cdef short_vec real = short_sqrt(short_max(r2, zero))
    cdef short_vec imaginary = short_sqrt(short_max(-r2, zero))
    cdef short_vec decay = short_exp2(short_min(kh * real, short_splat(20.0)) * <float>-2.88539)
    short_sincos(kh * imaginary, &sine, &cosine)
    cdef short_vec load = (sine + (one - decay) / (one + decay)) / (real + imaginary + <float>1e-9)
    load *= <float>(water.density / density)
    return Surface(
        s.value * cosine + load * s.across, s.minor, s.along * cosine + load * s.minor,
        s.across * cosine, s.mixed * cosine,
    )


cdef inline short_vec love(
    const Layer* layer, int last, short_vec omega, short_vec c
) noexcept nogil:
    cdef short_vec c2 = c * c, k = omega / c, u = short_splat(1.0), below, factor
    cdef short_vec t = radical(c2, layer[last].slowness2_s)  # over the layer's rigidity
    cdef Passage s
    cdef int j
    for j in range(last - 1, -1, -1):
        s = passage(c2, short_min(k * layer[j].km, short_splat(THICKEST)), layer[j].slowness2_s)
        below, t = u, t * (layer[j + 1].rigidity / layer[j].rigidity)
        u, t = s.cosh * below + s.sinh_over_r * t, s.r_sinh * below + s.cosh * t
        if j % 2 == 0:
            factor = short_splat(1.0) / short_sqrt(u * u + t * t)
            u, t = u * factor, t * factor
    return t


cdef class RoughDispersion(RoughSolver):
    """`branches` are (is Love, is ellipticity, periods, matrix to group slowness or None).

    The periods come in sixteens. The features of a branch are its phase velocities, and then any
    group velocities; or arctan |H/V| in degrees.
    """

    cdef int branch_count
    cdef bint spherical
    cdef Water water
    cdef Branch* branches
    cdef Layer* layers
    cdef float* omega
    cdef float* slowness
    cdef float[::1] usual

    def __init__(self, branches, bint spherical, water):
        counts = [len(period) for _, _, period, _ in branches]
        if any([count % WIDEST for count in counts]):
            raise ValueError(f"expected periods in multiples of {WIDEST}")
        super().__init__(sum([len(p) * (1 + (m is not None)) for _, _, p, m in branches]))
        self.branch_count, self.spherical = len(branches), spherical
        self.water = water._asdict()
        self.branches = <Branch*>self.reserve(len(branches) * sizeof(Branch) // sizeof(double))
        for i, (is_love, is_elliptic, period, to_group) in enumerate(branches):
            self.branches[i] = Branch(is_love, is_elliptic, sum(counts[:i]), len(period), NULL)
            if to_group is not None:
                self.branches[i].to_group = self.floats(to_group.T.ravel())
        self.omega = self.floats(2 * np.pi / np.concatenate([b[2] for b in branches]))
        self.slowness = self.floats(np.zeros(max(counts)))
        self.usual = self.tables["usual velocity"] = np.zeros(sum(counts), np.float32)
        self.layers = <Layer*>self.reserve(limits.LAYERS * sizeof(Layer) // sizeof(double))

    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        cdef float* features = self.features
        cdef const Branch* branch
        cdef short_vec c
        cdef int b, i
        cdef bint waves_differ = self.spherical or not isnan(earth.vsh[0])
        for b in range(self.branch_count):
            branch = self.branches + b
            if b == 0 or (waves_differ and branch.love != self.branches[b - 1].love):
                self.describe(earth, branch.love)
            for i in range(branch.count // SHORT_LANES):
                c = self.root(earth.n - 1, branch, branch.first + i * SHORT_LANES)
                if short_any_less(short_splat(1.0), c * c * self.layers[earth.n - 1].slowness2_s):
                    return 0
                (<short_vec*>features)[i] = c
                (<short_vec*>self.slowness)[i] = short_splat(1.0) / c
                if branch.is_elliptic:
                    self.to_ellipticity(earth.n - 1, branch, i * SHORT_LANES, features)
            features += branch.count
            for i in range(branch.count // SHORT_LANES if branch.to_group else 0):
                (<short_vec*>features)[0] = short_splat(0.0)
                add_product(
                    self.slowness, branch.count, branch.to_group + i * SHORT_LANES, branch.count,
                    features,
                )
                (<short_vec*>features)[0] = short_splat(1.0) / (<short_vec*>features)[0]
                features += SHORT_LANES
        map_features(self, out)
        return 1

    cdef inline void describe(self, const Earth* earth, bint is_love) noexcept nogil:
        """Flattened as in dispersion.pyx, to the second order in depth over the radius."""
        cdef double power = 5.0 if is_love else 2.275, top = 0.0, share = 0.0, h
        cdef float vp, vs, density, stretch, ratio
        cdef bint is_mapped = is_love and not isnan(earth.vsh[0])
        cdef int j
        for j in range(earth.n):
            h = earth.thickness[j] if j + 1 < earth.n else 1000.0
            if self.spherical:
                share, top = (top + 0.5 * h) * (1.0 / RADIUS), top + h
            stretch = 1.0 + share * (1.0 + share)
            vp, vs = earth.vp[j] * stretch, earth.vs[j] * stretch
            density = earth.density[j] * (1.0 - power * share * (1.0 - 0.5 * (power - 1.0) * share))
            if is_mapped:
                ratio = earth.vsh[j] / earth.vs[j]
                h, vs, density = h * ratio, vs * ratio, density / ratio
            self.layers[j] = Layer(
                1e-3 * h * stretch, <float>1.0 / (vp * vp), <float>1.0 / (vs * vs), density,
                density * vs * vs,
            )

    cdef inline Surface surface(
        self, int last, const Branch* branch, short_vec omega, short_vec c
    ) noexcept nogil:
        cdef float highest_k = 1.5 * self.omega[branch.first] / self.usual[branch.first]
        cdef Surface dry = rayleigh(self.layers, last, omega, c, highest_k)
        return submerged(dry, &self.water, self.layers.density, omega, c) if self.water.km else dry

    cdef void to_ellipticity(
        self, int last, const Branch* branch, int node, float* features
    ) noexcept nogil:
        cdef short_vec omega = (<short_vec*>(self.omega + branch.first + node))[0]
        cdef Surface s = self.surface(last, branch, omega, (<short_vec*>(features + node))[0])
        cdef float along, across, mixed, ratio
        cdef int k
        for k in range(SHORT_LANES):
            along, across = fabs((<float*>&s.along)[k]), fabs((<float*>&s.across)[k])
            mixed = fabs((<float*>&s.mixed)[k])
            ratio = mixed / across if across > along else along / mixed
            features[node + k] = atan(ratio) * (180.0 / M_PI) if ratio > 0.0 else 0.0

    cdef inline short_vec root(self, int last, const Branch* branch, int node) noexcept nogil:
        cdef short_vec omega = (<short_vec*>(self.omega + node))[0]
        cdef short_vec c = (<short_vec*>&self.usual[node])[0]
        cdef short_vec step = c * NUDGE, longest = c * LONGEST_STEP, settled = c * SETTLED
        cdef short_vec now, before = c, tiny = short_splat(1e-20)
        cdef int turn
        for turn in range(MOST_STEPS + 1):
            if branch.love:
                now = love(self.layers, last, omega, c)
            else:
                now = straightened(self.surface(last, branch, omega, c))
            if turn:
                step = short_max(short_min(step * now / (before - now + tiny), longest), -longest)
                if not short_any_less(settled * settled, step * step):
                    return c + step
            before = now
            c += step
        return c
