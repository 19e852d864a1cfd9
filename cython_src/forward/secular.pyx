"""Period equations of Rayleigh and Love waves, with a count of modes, vectorised across points.

Lengths are in units of 1/k. In a layer each wave type has r^2 = 1 - c^2/v^2, and going up
through a thickness h its pair of amplitudes changes by

    [[cosh, -r sinh], [-sinh / r, cosh]] (k h r),

which is real for either sign of r^2. The growing exponential is divided out.

Rayleigh waves carry the 2 x 2 minors (Dunkin 1965) of the two solutions that decay in the
half-space, in the P pair (A, B) and the S pair (C, D) of receiver_function.pyx. Five are
independent, since AB = DC.

Modes are counted after Wittrick and Williams (1971). Layers are cut until S turns by less than
pi in each, so that none has a mode of its own when clamped. The count is then the number of
negative eigenvalues of the dynamic stiffness at all the cuts and at the surface.

Water of depth H adds -rw c^2 k tanh(k H r) / r to the surface's vertical stiffness. The equation is
multiplied by the cosh, which clears its poles, and the count gains the modes that the water has
over a rigid floor.
"""

from libc.math cimport M_1_PI, M_PI, sqrt

from hpcinv._native.dispersion cimport Secular
from hpcinv._native.solver cimport Earth
from hpcinv._native.vector cimport (
    LANES, ROUNDER, splat, vabs, vec, vectors_for, vexpm1, vmin, vsincos, vsqrt, where_less,
)

cdef enum:
    MOST_CUTS = 5000  # of one layer; there is about one mode for each
    RESCALE_EVERY = 8  # layers


cdef struct Passage:  # each times `scale`
    vec cosh, sinh_over_r, r_sinh, scale

cdef struct Minors:
    vec ac, ab, db, ad, cb

cdef struct Shear:
    vec displacement, traction


cdef inline vec negative(vec x) noexcept nogil:
    return where_less(x, splat(0.0), splat(1.0), splat(0.0))


cdef inline vec radical(vec c2, double v) noexcept nogil:
    return vsqrt(vabs(1.0 - c2 * (1.0 / (v * v))))


cdef inline Passage passage(vec c2, vec kh, double v, bint may_oscillate) noexcept nogil:
    cdef Passage through
    cdef vec r2 = 1.0 - c2 * (1.0 / (v * v)), zero = splat(0.0), sine, cosine
    cdef vec r = vsqrt(vabs(r2) + 1e-200)
    cdef vec less = vexpm1(-vmin(kh * r, splat(150.0)))
    cdef vec sinh = -0.5 * less * (less + 2.0)
    through.scale = less + 1.0
    through.cosh = 1.0 - sinh
    if may_oscillate:
        vsincos(kh * r, &sine, &cosine)
        sinh = where_less(r2, zero, sine, sinh)
        through.cosh = where_less(r2, zero, cosine, through.cosh)
        through.scale = where_less(r2, zero, splat(1.0), through.scale)
    through.sinh_over_r = sinh / r
    through.r_sinh = r2 * through.sinh_over_r
    return through


cdef inline vec rescaling(vec size) noexcept nogil:
    """1, unless the numbers near the ends of their range. Always scaling would add kinks."""
    return where_less(size, splat(1e-50), splat(1e50),
                      where_less(splat(1e50), size, splat(1e-50), splat(1.0)))


cdef inline vec displacement_minor(const Minors* m) noexcept nogil:
    return m.ac - 2.0 * m.ab + m.db


cdef inline void cross_interface(Minors* m, vec jump, double above, double below) noexcept nogil:
    """`jump` is 2 (mu below - mu above) / c^2; the others are the densities, all in one unit."""
    cdef vec a = above + jump, d = below - jump, b = d - above
    cdef vec t0 = a * m.ac + b * m.ab, t1 = a * m.ab + b * m.db
    cdef vec t2 = jump * m.ac + d * m.ab, t3 = jump * m.ab + d * m.db
    m.ac = t0 * a + t1 * b
    m.ab = t0 * jump + t1 * d
    m.db = t2 * jump + t3 * d


cdef inline void cross_layer(Minors* m, const Passage* p, const Passage* s) noexcept nogil:
    cdef vec ac = p.cosh * m.ac + p.r_sinh * m.cb, ad = p.cosh * m.ad + p.r_sinh * m.db
    cdef vec cb = p.cosh * m.cb + p.sinh_over_r * m.ac, db = p.cosh * m.db + p.sinh_over_r * m.ad
    m.ac = ac * s.cosh - ad * s.r_sinh
    m.ad = ad * s.cosh - ac * s.sinh_over_r
    m.cb = cb * s.cosh - db * s.r_sinh
    m.db = db * s.cosh - cb * s.sinh_over_r
    m.ab = m.ab * p.scale * s.scale


cdef inline vec negative_eigenvalues(vec determinant, vec diagonal) noexcept nogil:
    """Of a symmetric 2 x 2 matrix, from numbers with the signs of these two."""
    return where_less(determinant, splat(0.0), splat(1.0), 2.0 * negative(diagonal))


cdef class Points(Secular):
    """What both wave types share."""

    cdef int used
    cdef vec* k
    cdef vec* c2
    cdef double fastest, highest

    def __init__(self, int capacity):
        self.capacity = capacity
        self.omega = self.reserve(capacity + LANES)
        self.velocity = self.reserve(capacity + LANES)
        self.value = self.reserve(capacity + LANES)
        self.along = self.reserve(capacity + LANES)
        self.across = self.reserve(capacity + LANES)
        self.mixed = self.reserve(capacity + LANES)
        self.slower = self.reserve(capacity + LANES)
        self.k = <vec*>self.reserve(capacity + LANES)
        self.c2 = <vec*>self.reserve(capacity + LANES)

    cdef void begin(self, int count) noexcept nogil:
        cdef int i
        self.used = vectors_for(count)
        self.fastest = self.highest = 0.0
        for i in range(count):
            self.fastest = max(self.fastest, self.velocity[i])
            self.highest = max(self.highest, self.omega[i])
        for i in range(count, self.used * LANES):
            self.omega[i] = self.omega[0]
            self.velocity[i] = self.velocity[0]
        for i in range(self.used):
            self.k[i] = (<vec*>self.omega)[i] / (<vec*>self.velocity)[i]
            self.c2[i] = (<vec*>self.velocity)[i] * (<vec*>self.velocity)[i]
            (<vec*>self.slower)[i] = splat(0.0)

    cdef inline double cuts(self, double km, double vs) noexcept nogil:
        """Into how many parts a layer must be cut, before rounding down."""
        if self.fastest <= vs:
            return 1.0
        cdef double turn = self.highest * km * sqrt(1.0 / (vs * vs) - 1.0 / self.fastest**2)
        if turn < 0.99 * M_PI:
            return 1.0
        cdef double most = 0.0
        cdef int i
        for i in range(self.used * LANES):
            most = max(most, (self.omega[i] / vs)**2 - (<double*>self.k)[i]**2)
        return 1.0 + km * sqrt(most) / (0.99 * M_PI)


cdef class Rayleigh(Points):
    cdef Minors* minors

    def __init__(self, int capacity, water):
        super().__init__(capacity)
        self.water = water._asdict()
        self.minors = <Minors*>self.reserve(5 * (capacity + LANES))

    cdef bint evaluate(self, const Earth* earth, int count) noexcept nogil:
        cdef int i, j, last = earth.n - 1
        cdef Minors* m
        cdef vec shear, rest, value, minor
        self.begin(count)
        for i in range(self.used):
            m = self.minors + i
            m.ad = -radical(self.c2[i], earth.vp[last])
            m.cb = radical(self.c2[i], earth.vs[last])
            m.ac = -m.ad * m.cb
            m.ab = splat(0.0)
            m.db = splat(-1.0)
        for j in range(last - 1, -1, -1):
            if not self.climb(earth, j):
                return False
        for i in range(self.used):  # no traction on the surface
            m = self.minors + i
            shear = splat(2.0 * earth.vs[0] * earth.vs[0]) / self.c2[i]
            rest = 1.0 - shear
            value = shear * (shear * m.ac + 2.0 * rest * m.ab) + rest * rest * m.db
            minor = displacement_minor(m)
            (<vec*>self.value)[i] = value
            (<vec*>self.along)[i] = m.cb
            (<vec*>self.across)[i] = m.ad
            (<vec*>self.mixed)[i] = shear * (m.ac - m.ab) + rest * (m.ab - m.db)
            if self.water.km:
                value = self.submerge(i, minor, self.water.density / earth.density[0])
            (<vec*>self.slower)[i] += negative_eigenvalues(-value * minor, m.ad * minor)
        return True

    cdef inline vec submerge(self, int i, vec minor, double density) noexcept nogil:
        """Load the surface. Returns a number with the sign that `value` has without the cosh."""
        cdef double velocity = self.water.velocity
        cdef vec kh = self.k[i] * self.water.km, c2 = self.c2[i]
        cdef Passage water = passage(c2, kh, velocity, self.fastest > velocity)
        cdef vec load = water.sinh_over_r * density, across = (<vec*>self.across)[i]
        cdef vec value = (<vec*>self.value)[i] * water.cosh + load * across
        cdef vec own_modes = (kh * radical(c2, velocity) * M_1_PI + ROUNDER) - ROUNDER
        (<vec*>self.value)[i] = value
        (<vec*>self.along)[i] = (<vec*>self.along)[i] * water.cosh + load * minor
        (<vec*>self.across)[i] = across * water.cosh
        (<vec*>self.mixed)[i] *= water.cosh
        (<vec*>self.slower)[i] += where_less(splat(velocity * velocity), c2, own_modes, splat(0.0))
        return value * water.cosh

    cdef inline bint climb(self, const Earth* earth, int j) noexcept nogil:
        cdef double vp = earth.vp[j], vs = earth.vs[j], km = 1e-3 * earth.thickness[j]
        cdef double cuts = self.cuts(km, vs)
        if not cuts < MOST_CUTS:
            return False
        cdef double above = sqrt(earth.density[j] / earth.density[j + 1]), below = 1.0 / above
        cdef vec jump = splat(2.0 * (below * earth.vs[j + 1]**2 - above * vs * vs))
        cdef vec kh, slower, bottom, diagonal, clamped_minor, clamped_ad, factor
        cdef Passage p, s
        cdef Minors m
        cdef int i, _
        for i in range(self.used):
            m = self.minors[i]
            slower = (<vec*>self.slower)[i]
            cross_interface(&m, jump / self.c2[i], above, below)
            kh = self.k[i] * (km / <int>cuts)
            p = passage(self.c2[i], kh, vp, self.fastest > vp)
            s = passage(self.c2[i], kh, vs, self.fastest > vs)
            # Horizontal stiffness is rho AD / (displacement minor), here of a clamped slice.
            clamped_ad = p.r_sinh * s.cosh - p.cosh * s.sinh_over_r
            clamped_minor = (2.0 * (p.cosh * s.cosh - p.scale * s.scale)
                             - p.r_sinh * s.r_sinh - p.sinh_over_r * s.sinh_over_r)
            for _ in range(<int>cuts):
                bottom = displacement_minor(&m)
                diagonal = -(m.ad * clamped_minor + clamped_ad * bottom) * bottom
                cross_layer(&m, &p, &s)
                slower += negative_eigenvalues(bottom * displacement_minor(&m), diagonal)
            if j % RESCALE_EVERY == RESCALE_EVERY - 1:
                factor = rescaling(vabs(m.ac) + vabs(m.db) + vabs(m.ad))
                m = Minors(m.ac * factor, m.ab * factor, m.db * factor,
                           m.ad * factor, m.cb * factor)
            self.minors[i] = m
            (<vec*>self.slower)[i] = slower
        return True


cdef class Love(Points):
    cdef Shear* motion

    def __init__(self, int capacity):
        super().__init__(capacity)
        self.love = True
        self.motion = <Shear*>self.reserve(2 * (capacity + LANES))

    cdef bint evaluate(self, const Earth* earth, int count) noexcept nogil:
        cdef int i, j, last = earth.n - 1
        cdef double rigidity = earth.density[last] * earth.vs[last]**2
        cdef Shear* y = self.motion
        self.begin(count)
        for i in range(self.used):
            y[i].displacement = splat(1.0)
            y[i].traction = rigidity * radical(self.c2[i], earth.vs[last])
        for j in range(last - 1, -1, -1):
            if not self.climb(earth, j):
                return False
        for i in range(self.used):
            (<vec*>self.value)[i] = y[i].traction
            (<vec*>self.along)[i] = y[i].displacement * self.c2[i] * earth.density[0]
            (<vec*>self.slower)[i] += negative(y[i].traction * y[i].displacement)
        return True

    cdef inline bint climb(self, const Earth* earth, int j) noexcept nogil:
        cdef double vs = earth.vs[j], km = 1e-3 * earth.thickness[j]
        cdef double cuts = self.cuts(km, vs), rigidity = earth.density[j] * vs * vs
        if not cuts < MOST_CUTS:
            return False
        cdef vec u, t, bottom, slower, factor
        cdef Passage s
        cdef int i, _
        for i in range(self.used):
            u = self.motion[i].displacement
            t = self.motion[i].traction * (1.0 / rigidity)
            slower = (<vec*>self.slower)[i]
            s = passage(self.c2[i], self.k[i] * (km / <int>cuts), vs, self.fastest > vs)
            for _ in range(<int>cuts):
                bottom = u
                u = s.cosh * bottom + s.sinh_over_r * t
                t = s.r_sinh * bottom + s.cosh * t
                slower += negative(bottom * u)
            factor = rescaling(vabs(u) + vabs(t))
            self.motion[i].displacement = u * factor
            self.motion[i].traction = t * factor * rigidity
            (<vec*>self.slower)[i] = slower
        return True
