"""Moves that keep the layer count. integrals.pxd explains those that keep a property."""

from libc.math cimport NAN, exp

from hpcinv._native.integrals cimport (
    NOTHING, adjust, checked, checked_keep, integral, per_metre, property_of, width,
)
from hpcinv._native.layered cimport (
    Cell, Layered, LayeredMove, bottom_of, cells_above, count, displace, insert, remove, thickness,
    top_of,
)
from hpcinv._native.rng cimport WIDE, Bits, Stream, below, coin, jump

import numpy as np

cdef enum:
    DEPTHS = 7


cdef inline void nudge(Layered model, int p, int i, double share) noexcept nogil:
    cdef Cell* cell = model.cell + i
    cell.value[p] += share * width(model, p)


cdef class PlacedMove(LayeredMove):
    """Its step is tuned for each kind of place: by depth, and by thickness over depth."""

    cdef double[:, :, ::1] factors

    def __init__(self, name, weight, model, first_step, largest_step):
        super().__init__(name, weight, model, first_step, largest_step)
        self.factors = self.memory["factors"] = np.tile([1.0, 0.0], (DEPTHS, 4, 1))

    cdef inline double step_for(self, int first, int last, Stream* stream) noexcept nogil:
        """The move must leave the top of one layer and the bottom of another in place."""
        cdef double top = top_of(self.model, first), bottom = bottom_of(self.model, last)
        cdef Bits ratio
        ratio.number = self.model.max_depth / bottom
        cdef int depth = (<int>(ratio.word >> 52) - 1023) >> 1  # by factors of 4
        cdef int shape = (top > 0.0) + (top > 0.3 * bottom) + (top > 0.75 * bottom)
        self.factor = &self.factors[min(max(depth, 0), DEPTHS - 1), shape, 0]
        return self.tally.step * self.factor[0] * jump(stream, WIDE)


cdef class Value(PlacedMove):
    """Step one property of the half-space, or of one of the layers above it."""

    cdef int p
    cdef bint half_space

    def __init__(self, name, weight, model, int p, bint half_space):
        super().__init__(name, weight, model, 0.2, 1.0)
        self.p = checked(model, p)
        self.half_space = half_space

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef int i = count(self.model) - 1
        if not self.half_space:
            if i == 0:
                return NAN
            i = below(stream, min(i, self.top))
        nudge(self.model, self.p, i, self.step_for(i, i, stream))
        return 0.0


cdef class Trade(PlacedMove):
    """Step the value of a layer, and keep the integral through it and a layer nearby."""

    cdef int keep

    def __init__(self, name, weight, model, int keep):
        super().__init__(name, weight, model, 0.2, 1.0)
        self.keep = checked_keep(model, keep)

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef int keep = self.keep, n = count(self.model)
        if n < 3:
            return NAN
        cdef int apart = 1 + below(stream, min(n - 2, 3))
        cdef int upper = below(stream, min(n - 1 - apart, self.top)), side = coin(stream)
        cdef int stepped = upper + side * apart, adjusted = upper + (1 - side) * apart
        cdef double old = integral(self.model, keep, adjusted)
        cdef double both = old + integral(self.model, keep, stepped)
        nudge(self.model, property_of(keep), stepped, self.step_for(stepped, stepped, stream))
        return adjust(self.model, keep, adjusted, old, both - integral(self.model, keep, stepped))


cdef class Shift(PlacedMove):
    """Move an interface by a share of the distance between its neighbours."""

    cdef int keep

    def __init__(self, name, weight, model, int keep=NOTHING):
        super().__init__(name, weight, model, 0.2, 1.0)
        self.keep = keep if keep == NOTHING else checked_keep(model, keep)

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef int p = self.keep, n = count(self.model)
        if n == 1:
            return NAN
        cdef int i = 1 + below(stream, min(n - 1, self.top))
        cdef double step = bottom_of(self.model, i) - top_of(self.model, i - 1)
        step *= self.step_for(i - 1, i, stream)
        if p < 0 or i == n - 1:
            displace(self.model, i, step)
            return 0.0
        cdef int side = coin(stream), adjusted = i - side, other = i - 1 + side
        cdef double old = integral(self.model, p, adjusted)
        cdef double gain = step * (2 * side - 1) * per_metre(self.model, p, other)
        displace(self.model, i, step)
        return adjust(self.model, p, adjusted, old, old + gain)


cdef class Squeeze(PlacedMove):
    """Scale a layer's thickness about its middle; it takes what its neighbours lose or gain.

    This keeps the centre of a thin conductor as well as its conductance.
    """

    cdef int keep

    def __init__(self, name, weight, model, int keep):
        super().__init__(name, weight, model, 0.5, 3.0)
        self.keep = checked_keep(model, keep)

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef int keep = self.keep, n = count(self.model)
        if n < 3:
            return NAN
        cdef int i = 1 + below(stream, min(n - 2, self.top))
        cdef double log_factor = self.step_for(i - 1, i + 1, stream)
        cdef double old = integral(self.model, keep, i)
        cdef double step = 0.5 * thickness(self.model, i) * (exp(log_factor) - 1.0)
        cdef double beside = per_metre(self.model, keep, i - 1) + per_metre(self.model, keep, i + 1)
        displace(self.model, i, -step)
        displace(self.model, i + 1, step)
        return log_factor + adjust(self.model, keep, i, old, old + step * beside)


cdef class Rescale(LayeredMove):
    """Scale thickness and velocity alike, in all layers or in those from one layer down.

    That keeps the travel times and most contrasts, which are all that a receiver function sees.
    """

    cdef int p

    def __init__(self, name, weight, model, int p):
        super().__init__(name, weight, model, 0.05, 0.5)
        self.p = checked(model, p)

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef int i, n = count(self.model), first = below(stream, n) if coin(stream) else 0
        cdef double log_factor = self.tally.step * jump(stream, WIDE), factor = exp(log_factor)
        cdef double anchor = top_of(self.model, first)
        cdef Cell* cell = self.model.cell
        for i in range(first, n):
            cell[i].value[self.p] *= factor
            if i > first:
                displace(self.model, i, (factor - 1.0) * (top_of(self.model, i) - anchor))
        return (2 * (n - first) - 1) * log_factor


cdef class Nucleus(LayeredMove):
    """Move a Voronoi nucleus with its values, past others if need be (Bodin et al. 2012)."""

    def __init__(self, name, weight, model):
        super().__init__(name, weight, model, 0.1, 1.0)

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef int i = below(stream, count(self.model))
        cdef Cell moved = self.model.cell[i]
        moved.position += self.model.max_depth * self.tally.step * jump(stream, WIDE)
        remove(self.model, i)
        insert(self.model, cells_above(self.model, moved.position), moved)
        return 0.0


cdef class Sway(LayeredMove):
    """Move the Voronoi nuclei up and down in turn, which leaves every interface where it is."""

    def __init__(self, name, weight, model):
        super().__init__(name, weight, model, 0.05, 1.0)

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef double step = self.model.max_depth * self.tally.step * jump(stream, WIDE)
        cdef Cell* cell = self.model.cell
        cdef int i
        for i in range(count(self.model)):
            cell[i].position += -step if i % 2 else step
        return 0.0
