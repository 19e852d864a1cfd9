"""Moves of a model of interfaces (Mandolesi et al. 2018, section 2.3), and their variants.

Data fix an integral through a layer far better than its thickness h or its value: the conductance
h / rho in EM, the travel time h / Vs in seismology. A move that "keeps" a property changes the
geometry and then adjusts one layer's value, so that this integral stays as it was.
"""

cimport cython
from libc.math cimport INFINITY, M_LN10, M_LOG10E, M_PI, NAN, exp, log, sqrt

from hpcinv._native.layered cimport (
    LOG10_RESISTIVITY, PROPERTIES, Cell, Layered, LayeredMove, cells_above, count, insert, remove,
    thickness,
)
from hpcinv._native.rng cimport Stream, below, between, coin, jump, normal, uniform

cdef enum:
    NOTHING = -1  # in place of a property to keep


cdef inline double per_metre(int p, double value) noexcept nogil:
    """Conductivity, or slowness."""
    return exp(-M_LN10 * value) if p == LOG10_RESISTIVITY else 1.0 / value


cdef inline double integral(Layered model, int p, int i) noexcept nogil:
    return thickness(model, i) * per_metre(p, model.cell[i].value[p])


cdef inline double adjust(Layered model, int p, int i, double old, double new) noexcept nogil:
    """Give layer i, whose integral was `old`, the value for `new`. Return the log Jacobian."""
    cdef double h = thickness(model, i)
    cdef double* value = &model.cell[i].value[p]
    cdef double before = value[0]
    if new <= 0.0 or h <= 0.0:
        return -INFINITY
    if p == LOG10_RESISTIVITY:
        value[0] = M_LOG10E * log(h / new)
        return log(old / new)
    value[0] = h / new
    return log(old * value[0] / (new * before))


cdef inline double width(Layered model, int p) noexcept nogil:
    return model.bounds[p].high - model.bounds[p].low


cdef inline void nudge(Layered model, int p, int i, double share) noexcept nogil:
    cdef Cell* cell = model.cell + i
    cell.value[p] += share * width(model, p)


cdef int checked(int p, int lowest) except -2:
    if not lowest <= p < PROPERTIES:
        raise ValueError("no such property")
    return p


cdef class Value(LayeredMove):
    """Step one property of the half-space, or of one of the layers above it."""

    cdef int p
    cdef bint half_space

    def __init__(self, name, weight, model, int p, bint half_space):
        super().__init__(name, weight, model, 0.2, 1.0)
        self.p = checked(p, 0)
        self.half_space = half_space

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef int i = count(self.model) - 1
        if not self.half_space:
            if i == 0:
                return NAN
            i = below(stream, i)
        nudge(self.model, self.p, i, self.tally.step * jump(stream))
        return 0.0


cdef class Trade(LayeredMove):
    """Step the value of a layer, and keep the integral through it and a layer nearby."""

    cdef int p

    def __init__(self, name, weight, model, int p):
        super().__init__(name, weight, model, 0.2, 1.0)
        self.p = checked(p, 0)

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef int p = self.p, n = count(self.model)
        if n < 3:
            return NAN
        cdef int apart = 1 + below(stream, min(n - 2, 3))
        cdef int upper = below(stream, n - 1 - apart), side = coin(stream)
        cdef int stepped = upper + side * apart, adjusted = upper + (1 - side) * apart
        cdef double old = integral(self.model, p, adjusted)
        cdef double both = old + integral(self.model, p, stepped)
        nudge(self.model, p, stepped, self.tally.step * jump(stream))
        return adjust(self.model, p, adjusted, old, both - integral(self.model, p, stepped))


cdef class Shift(LayeredMove):
    """Move an interface by a share of the distance between its neighbours."""

    cdef int keep

    def __init__(self, name, weight, model, int keep=NOTHING):
        super().__init__(name, weight, model, 0.2, 1.0)
        self.keep = checked(keep, NOTHING)

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef int p = self.keep, n = count(self.model)
        if n == 1:
            return NAN
        cdef Cell* cell = self.model.cell
        cdef int i = 1 + below(stream, n - 1)
        cdef double bottom = cell[i + 1].position if i + 1 < n else self.model.max_depth
        cdef double step = (bottom - cell[i - 1].position) * self.tally.step * jump(stream)
        if p == NOTHING or i == n - 1:
            cell[i].position += step
            return 0.0
        cdef int side = coin(stream), adjusted = i - side, other = i - 1 + side
        cdef double old = integral(self.model, p, adjusted)
        cdef double gain = step * (2 * side - 1) * per_metre(p, cell[other].value[p])
        cell[i].position += step
        return adjust(self.model, p, adjusted, old, old + gain)


cdef class Squeeze(LayeredMove):
    """Scale a layer's thickness about its middle; it takes what its neighbours lose or gain.

    This keeps the centre of a thin conductor as well as its conductance.
    """

    cdef int p

    def __init__(self, name, weight, model, int p):
        super().__init__(name, weight, model, 0.5, 3.0)
        self.p = checked(p, 0)

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef int p = self.p, n = count(self.model)
        if n < 3:
            return NAN
        cdef int i = 1 + below(stream, n - 2)
        cdef Cell* cell = self.model.cell + i - 1  # the layer above
        cdef double log_factor = self.tally.step * jump(stream), old = integral(self.model, p, i)
        cdef double step = 0.5 * thickness(self.model, i) * (exp(log_factor) - 1.0)
        cdef double gain = step * (per_metre(p, cell[0].value[p]) + per_metre(p, cell[2].value[p]))
        cell[1].position -= step
        cell[2].position += step
        return log_factor + adjust(self.model, p, i, old, old + gain)


@cython.final
cdef class Splitter:
    """One way to split a layer, and the merge that is its exact reverse.

    The new interface is uniform in depth, or with `log_from` > 0 half the time log-uniform from
    that depth down. The part above or below it, at equal odds, gets new values: from the prior,
    or with `spread` > 0 Gaussian about the parent's, in units of the prior's width.
    """

    cdef Layered model
    cdef int keep
    cdef double spread, log_from, log_span

    def __init__(self, Layered model not None, int keep=NOTHING, spread=0.0, log_from=0.0):
        self.model = model
        self.keep = checked(keep, NOTHING)
        self.spread = spread
        self.log_from = log_from
        if log_from:
            self.log_span = log(model.max_depth / log_from)

    cdef inline double draw_depth(self, Stream* stream) noexcept nogil:
        if self.log_from and coin(stream):
            return self.log_from * exp(self.log_span * uniform(stream))
        return between(stream, 0.0, self.model.max_depth)

    cdef inline double log_forth(
        self, double depth, const Cell* child, const Cell* parent, int interfaces
    ) noexcept nogil:
        """log [q(this split) / q(its merge)], where the split leaves `interfaces` interfaces."""
        cdef double density = 1.0 / self.model.max_depth, exponent = 0.0, sigma, distance
        cdef int p
        if self.log_from:
            density = 0.5 * (density + (depth >= self.log_from) / (depth * self.log_span))
        for p in range(PROPERTIES):
            if not self.model.bounds[p].active:
                continue
            if self.spread:
                sigma = self.spread * width(self.model, p)
                distance = (child.value[p] - parent.value[p]) / sigma
                exponent -= 0.5 * distance * distance
                density /= sigma * sqrt(2.0 * M_PI)
            else:
                density /= width(self.model, p)
        return log(density * interfaces) + exponent

    cdef inline double split(self, Stream* stream) noexcept nogil:
        cdef int p, n = count(self.model)
        if n == self.model.max_layers:
            return -INFINITY
        cdef double depth = self.draw_depth(stream), whole = 0.0
        cdef int upper = cells_above(self.model, depth) - 1, side = coin(stream)
        cdef Cell parent = self.model.cell[upper]
        cdef bint keeping = self.keep >= 0 and upper < n - 1
        if keeping:
            whole = integral(self.model, self.keep, upper)
        insert(self.model, upper + 1, parent)
        self.model.cell[upper + 1].position = depth
        cdef Cell* child = &self.model.cell[upper + side]
        for p in range(PROPERTIES):
            if not self.model.bounds[p].active:
                continue
            if self.spread:
                child.value[p] += self.spread * width(self.model, p) * normal(stream)
            else:
                child.value[p] = between(
                    stream, self.model.bounds[p].low, self.model.bounds[p].high
                )
        cdef double log_ratio = -self.log_forth(depth, child, &parent, n)
        if keeping:
            log_ratio += adjust(
                self.model, self.keep, upper + 1 - side, whole,
                whole - integral(self.model, self.keep, upper + side),
            )
        return log_ratio

    cdef inline double merge(self, Stream* stream) noexcept nogil:
        cdef int n = count(self.model)
        if n == 1:
            return -INFINITY
        cdef Cell* cell = self.model.cell
        cdef int upper = below(stream, n - 1), side = coin(stream)
        cdef Cell child = cell[upper + side]
        cdef double depth = cell[upper + 1].position, top = cell[upper].position
        cdef double part = 0.0, whole = 0.0, log_jacobian = 0.0
        cdef bint keeping = self.keep >= 0 and upper < n - 2
        if keeping:
            part = integral(self.model, self.keep, upper + 1 - side)
            whole = part + integral(self.model, self.keep, upper + side)
        remove(self.model, upper + side)
        cell[upper].position = top
        if keeping:
            log_jacobian = adjust(self.model, self.keep, upper, part, whole)
        return log_jacobian + self.log_forth(depth, &child, &cell[upper], n - 1)


cdef class Birth(LayeredMove):
    """Add an interface."""

    cdef Splitter splitter

    def __init__(self, name, weight, Splitter splitter not None):
        super().__init__(name, weight, splitter.model)
        self.splitter = splitter

    cdef double propose(self, Stream* stream) noexcept nogil:
        return self.splitter.split(stream)


cdef class Death(Birth):
    """Remove an interface."""

    cdef double propose(self, Stream* stream) noexcept nogil:
        return self.splitter.merge(stream)


cdef class Recreate(Birth):
    """Remove an interface, and add one elsewhere."""

    cdef double propose(self, Stream* stream) noexcept nogil:
        if count(self.model) == 1:
            return NAN
        cdef double log_ratio = self.splitter.merge(stream)
        return log_ratio + self.splitter.split(stream)
