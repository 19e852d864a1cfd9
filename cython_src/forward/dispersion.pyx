"""Velocities and ellipticities of surface waves, by a root search that counts modes.

All periods are searched together. Every trial velocity comes with the number of modes below it,
and that number, not a change of sign, decides which end of the bracket it becomes. A search ends
only on a narrow bracket across which the count passes the wanted mode, so it cannot jump modes.
"""

cimport cython
from libc.math cimport M_PI, NAN, atan, copysign, fabs, isfinite, isnan, log, pow, sqrt

from hpcinv._native.solver cimport EARTH_ROWS, Solver, Water, point_at

import numpy as np

from hpcinv.base import limits
from hpcinv.base.constants import EARTH_RADIUS

cdef double RADIUS = EARTH_RADIUS
cdef double WIDTH = 2e-6  # of a final bracket, over c; interpolation then gives about its square
cdef double NUDGE = 1e-7  # for derivatives
cdef double FAINTEST = 1e-4  # excitation of a mode that can be recorded; a half-space gives 0.3
cdef double NO_STEP = 1e30  # km/s; the size of the steps before the first

cdef enum:
    MOST_ROUNDS = 200


cdef struct Point:
    double c, value, slower  # slower < 0: not evaluated

cdef struct Surface:  # its compliances, as in Secular
    double along, across, mixed

cdef struct Search:
    Point low, high  # the bracket
    Point last  # the latest trial next to the wanted root
    double trial, step, earlier_step


cdef class Secular(Owner):
    cdef bint evaluate(self, const Earth* earth, int count) noexcept nogil:
        return False


cdef inline double first_guess(const Earth* earth, double seconds) noexcept nogil:
    """The mean Vs down to the depth that S reaches in `seconds`."""
    cdef double km = 0.0, left = seconds, crossing
    cdef int j = 0
    while j < earth.n - 1:
        crossing = 1e-3 * earth.thickness[j] / earth.vs[j]
        if crossing > left:
            break
        left -= crossing
        km += 1e-3 * earth.thickness[j]
        j += 1
    return (km + left * earth.vs[j]) / seconds


cdef inline double water_guess(const Water* water, double omega, int mode) noexcept nogil:
    """A mode is slower than it would be in the water over a rigid floor."""
    cdef double sine = (mode + 0.5) * M_PI * water.velocity / (omega * water.km)
    return 0.98 * water.velocity / sqrt(1.0 - sine * sine) if sine < 0.99 else NO_STEP


cdef inline double advance(Search* s, Point new, int mode) noexcept nogil:
    """Take in a trial. Return the root, NaN if there is none, or 0 with the next trial set."""
    cdef bint rising = new.slower <= mode
    if rising and new.c >= s.high.c:
        return NAN
    if rising:
        s.low = new
    else:
        s.high = new
    cdef double width = s.high.c - s.low.c, share
    if width <= WIDTH * s.high.c and s.high.slower >= 0.0:
        share = s.low.value / (s.low.value - s.high.value)
        return s.low.c + width * (share if 0.0 <= share <= 1.0 else 0.5)

    cdef double step = NAN
    if mode <= new.slower <= mode + 1:  # next to the wanted root
        if s.last.slower < 0.0:
            step = 0.02 * new.c if rising else -0.02 * new.c
        else:  # the secant, while it shrinks its steps fast enough (Brent 1973)
            step = new.value * (s.last.c - new.c) / (new.value - s.last.value)
            if not fabs(step) < 0.5 * fabs(s.earlier_step):
                step = NAN
            elif fabs(step) < 0.4 * WIDTH * new.c:  # overshoot, to close the bracket
                step = copysign(0.8 * WIDTH * new.c, 1.0 if rising else -1.0)
        s.last = new
    s.earlier_step = s.step
    if not s.low.c < new.c + step < s.high.c:
        if s.high.slower < 0.0 and not width > 0.2 * s.high.c:
            s.trial = s.high.c
        else:
            s.trial = min(max(s.low.c + 0.5 * width, 0.85 * new.c), 1.15 * new.c)
        s.step = s.earlier_step = width
    else:
        s.trial = new.c + step
        s.step = width if s.earlier_step == NO_STEP else step
    return 0.0


cdef inline Point untried(double c) noexcept nogil:
    return Point(c, NAN, -1.0)


cdef inline Surface at_root(const Search* s, const Surface* ends) noexcept nogil:
    """From the two ends of a final bracket."""
    cdef double share = s.low.value / (s.low.value - s.high.value)
    return Surface(
        ends[0].along + share * (ends[1].along - ends[0].along),
        ends[0].across + share * (ends[1].across - ends[0].across),
        ends[0].mixed + share * (ends[1].mixed - ends[0].mixed),
    )


cdef inline double ellipticity(Surface own) noexcept nogil:
    """H/V, retrograde positive. On a mode either column of the compliance is the motion, and the
    longer one keeps its digits at a pole or a zero.
    """
    return own.mixed / own.across if fabs(own.across) > fabs(own.along) else -own.along / own.mixed


cdef inline double excitation(const Search* s, Surface own) noexcept nogil:
    """How strongly a force on the surface shakes the surface through the mode in this bracket.

    It is the residue of the compliance in ln c, summed over the two directions so that it does
    not vanish where the motion is all in one. For a mode that is guided by a slow layer at depth,
    it falls exponentially with the thickness of the lid.
    """
    cdef double slope = s.high.c * (s.high.value - s.low.value) / (s.high.c - s.low.c)
    return (fabs(own.along) + fabs(own.across)) / fabs(slope)


@cython.final
cdef class Branch(Owner):
    """One mode of one wave type, at some periods. The first `grouped` get group velocities too.

    With `at_surface`, the mode counts as absent where it is too faint at the surface to be seen.
    `lists` is "phase"; or "H/V" or "arctan |H/V|" in degrees, in the place of phase velocity.
    """

    cdef Secular secular
    cdef int mode, count, grouped
    cdef bint at_surface, is_elliptic, is_angle
    cdef double* omega
    cdef Search* searches
    cdef Surface* surfaces
    cdef int* open

    def __init__(
        self, Secular secular not None, int mode, period, int grouped, bint at_surface, str lists
    ):
        self.at_surface = at_surface
        self.is_elliptic, self.is_angle = lists != "phase", lists == "arctan |H/V|"
        if self.is_elliptic and (grouped or secular.love):
            raise ValueError("ellipticity is that of a Rayleigh wave, and has no group velocity")
        self.count = len(period)
        if not 0 <= grouped <= self.count or secular.capacity < max(self.count, 3 * grouped):
            raise ValueError("the period equation has too little room")
        self.secular = secular
        self.mode = mode
        self.grouped = grouped
        self.omega = self.padded(2.0 * M_PI / np.asarray(period), 1.0)
        self.searches = <Search*>self.reserve(self.count * sizeof(Search) // sizeof(double))
        self.surfaces = <Surface*>self.reserve(2 * self.count * sizeof(Surface) // sizeof(double))
        self.open = <int*>self.reserve(self.count)

    cdef bint find_phase(self, const Earth* earth, double* c, bint all_or_none) noexcept nogil:
        cdef double top = earth.vs[earth.n - 1] * (1.0 - 1e-12), guess
        cdef int i, k, still_open, _, count = self.count
        cdef Point new
        for i in range(count):
            guess = first_guess(earth, 2.0 * M_PI / self.omega[i] * (0.45 + 1.5 * self.mode))
            guess = min(guess * (1.0 if self.secular.love or self.mode else 0.91), 0.99 * top)
            if self.secular.water.km:
                guess = min(guess, water_guess(&self.secular.water, self.omega[i], self.mode))
            self.searches[i] = Search(
                untried(0.0), untried(top), untried(NAN), guess, NO_STEP, NO_STEP
            )
            self.open[i] = i
            c[i] = NAN
        for _ in range(MOST_ROUNDS):
            for k in range(count):
                self.secular.omega[k] = self.omega[self.open[k]]
                self.secular.velocity[k] = self.searches[self.open[k]].trial
            if not self.secular.evaluate(earth, count):
                return False
            still_open = 0
            for k in range(count):
                i = self.open[k]
                new = Point(self.searches[i].trial, self.secular.value[k], self.secular.slower[k])
                guess = advance(&self.searches[i], new, self.mode) if isfinite(new.value) else NAN
                if self.at_surface or self.is_elliptic:
                    guess = self.if_recordable(i, k, guess)
                if guess == 0.0:
                    self.open[still_open] = i
                    still_open += 1
                elif all_or_none and isnan(guess):
                    return False
                else:
                    c[i] = guess
            count = still_open
            if not count:
                return True
        return False

    cdef double if_recordable(self, int i, int k, double root) noexcept nogil:
        """Note point k as an end of search i's bracket. A root that is too faint becomes NaN."""
        cdef Surface* ends = self.surfaces + 2 * i
        cdef const Search* search = self.searches + i
        ends[self.secular.slower[k] > self.mode] = Surface(
            self.secular.along[k], self.secular.across[k], self.secular.mixed[k]
        )
        if root > 0.0 and self.at_surface and excitation(search, at_root(search, ends)) < FAINTEST:
            return NAN
        return root

    cdef void to_ellipticity(self, double* c) noexcept nogil:
        """In the place of the roots that find_phase() has just found."""
        cdef int i
        for i in range(self.count):
            if not isnan(c[i]):
                c[i] = ellipticity(at_root(self.searches + i, self.surfaces + 2 * i))
            if self.is_angle:
                c[i] = atan(fabs(c[i])) * (180.0 / M_PI)

    cdef void find_group(self, const Earth* earth, const double* c, double* u) noexcept nogil:
        """Along F(omega, c) = 0, U = c / (1 + (omega dF/domega) / (c dF/dc))."""
        cdef int i, n = self.grouped
        cdef double* omega = self.secular.omega
        cdef double* velocity = self.secular.velocity
        cdef double* f = self.secular.value
        for i in range(n):
            omega[i] = omega[n + i] = self.omega[i]
            omega[2 * n + i] = self.omega[i] * (1.0 - NUDGE)
            velocity[i] = velocity[2 * n + i] = 0.5 * earth.vs[earth.n - 1] if isnan(c[i]) else c[i]
            velocity[n + i] = velocity[i] * (1.0 - NUDGE)
        cdef bint solved = self.secular.evaluate(earth, 3 * n)
        for i in range(n):
            u[i] = c[i] / (1.0 + (f[2 * n + i] - f[i]) / (f[n + i] - f[i])) if solved else NAN


cdef void flatten(const Earth* sphere, Earth* flat, bint love) noexcept nogil:
    """z -> R ln(R/r), v -> v R/r, and density times (r/R)^5 for Love waves or (r/R)^2.275 for
    Rayleigh waves (Biswas 1972), with r at the middle of a layer. As in surf96, the half-space
    counts as 1 km thick.
    """
    cdef double top = RADIUS, bottom, stretch
    cdef int j
    flat.n = sphere.n
    for j in range(sphere.n):
        bottom = top - (sphere.thickness[j] if j + 1 < sphere.n else 1000.0)
        stretch = 2.0 * RADIUS / (top + bottom)
        flat.thickness[j] = RADIUS * log(top / bottom)
        flat.vp[j] = sphere.vp[j] * stretch
        flat.vs[j] = sphere.vs[j] * stretch
        flat.density[j] = sphere.density[j] * pow(stretch, -5.0 if love else -2.275)
        top = bottom


cdef void to_isotropic(const Earth* earth, const Earth* flat, Earth* out) noexcept nogil:
    """Love waves in `earth`, flattened or not to `flat`, are exactly those of the isotropic layers

        Vs = Vsh,     h Vsh / Vsv,     rho Vsv / Vsh,

    which have the same vertical phase and impedance. Rayleigh waves do not feel Vsh.
    """
    cdef double ratio
    cdef int j
    out.n = earth.n
    for j in range(earth.n):
        ratio = earth.vsh[j] / earth.vs[j]
        out.thickness[j] = flat.thickness[j] * ratio
        out.vs[j] = flat.vs[j] * ratio
        out.density[j] = flat.density[j] / ratio


cdef class DispersionSolver(Solver):
    """Lists each branch's phase and then group velocities, in km/s, and predicts from that list.

    Datum i is the sum over j of weight[i, j] x list[index[i, j]]. With `gaps`, a missing mode
    gives NaN; without, the earth has no response.
    """

    cdef void** branches
    cdef int branch_count, most_layers
    cdef bint spherical, gaps
    cdef double* listed
    cdef int[:, ::1] index
    cdef double[:, ::1] weight
    cdef Earth flat

    def __init__(self, branches, index, weight, bint spherical, bint gaps):
        length = sum([(<Branch?>b).count + (<Branch>b).grouped for b in branches])
        if index.shape != weight.shape or not ((index >= 0) & (index < length)).all():
            raise ValueError("the data do not match the branches")
        self.size = len(index)
        self.branches = self.addresses(branches)
        self.branch_count = len(branches)
        self.listed = self.reserve(length)
        self.index = np.ascontiguousarray(index, dtype=np.intc)
        self.weight = np.ascontiguousarray(weight, dtype=float)
        self.spherical = spherical
        self.gaps = gaps
        self.most_layers = limits.LAYERS
        point_at(&self.flat, self.reserve(EARTH_ROWS * self.most_layers), self.most_layers)

    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        cdef double* listed = self.listed
        cdef const Earth* model
        cdef void* branch
        cdef int i, j
        if earth.n > self.most_layers:
            return 0
        for i in range(self.branch_count):
            branch, model = self.branches[i], earth
            if self.spherical:
                flatten(earth, &self.flat, (<Branch>branch).secular.love)
                model = &self.flat
            if (<Branch>branch).secular.love and not isnan(earth.vsh[0]):
                to_isotropic(earth, model, &self.flat)
                model = &self.flat
            if not (<Branch>branch).find_phase(model, listed, not self.gaps) and not self.gaps:
                return 0
            if (<Branch>branch).is_elliptic:
                (<Branch>branch).to_ellipticity(listed)
            if (<Branch>branch).grouped:
                (<Branch>branch).find_group(model, listed, listed + (<Branch>branch).count)
            listed += (<Branch>branch).count + (<Branch>branch).grouped
        for i in range(self.size):
            out[i] = 0.0
            for j in range(self.index.shape[1]):
                out[i] += self.weight[i, j] * self.listed[self.index[i, j]]
            if not (self.gaps or isfinite(out[i])):
                return 0
        return 1
