"""Moves for a prior on the steps between layers, under which a value cannot go far alone."""

from libc.math cimport INFINITY, M_LN10, NAN, exp, log

from hpcinv._native.integrals cimport checked
from hpcinv._native.layered cimport (
    Cell, Layered, LayeredMove, Property, cells_above, count, insert, remove,
)
from hpcinv._native.rng cimport WIDE, Stream, below, between, coin, jump, uniform
from hpcinv._native.steps cimport level_of, step_scale, stepped_density, stepped_from, value_of

cdef double GOES_ON = 0.5  # the chance that Regrow adds one more interface


cdef inline double set_level(const Property* own, double* value, double level) noexcept nogil:
    """Returns the log Jacobian that a change of level by a constant has."""
    cdef double change = level - level_of(own, value[0])
    value[0] = value_of(own, level)
    return 0.0 if own.logarithmic else M_LN10 * change


cdef class Lift(LayeredMove):
    """Raise or lower a run of layers together, which changes at most two steps."""

    cdef int p

    def __init__(self, name, weight, model, int p):
        super().__init__(name, weight, model, 0.2, 3.0)
        self.p = checked(model, p)

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef const Property* own = &self.model.properties[self.p]
        cdef int i, n = count(self.model), first = below(stream, n), last = below(stream, n)
        cdef double change = self.tally.step * jump(stream, WIDE), log_jacobian = 0.0
        cdef double* value
        if coin(stream):  # the ends are the least resolved
            last = (n - 1) * coin(stream)
        for i in range(min(first, last), max(first, last) + 1):
            value = &self.model.cell[i].value[self.p]
            log_jacobian += set_level(own, value, level_of(own, value[0]) + change)
        return log_jacobian


cdef class Regrow(LayeredMove):
    """Draw afresh all that lies below a random depth, or all above it: interfaces and values.

    Where the data see nothing, this does in one step what births and deaths do in hundreds. The
    number of interfaces is geometric, their depths follow the prior, and the values take steps
    away from the layer at that depth, or with no prior on steps are uniform.
    """

    cdef bint downward

    def __init__(self, name, weight, Layered model not None, bint downward):
        if model.voronoi:
            raise ValueError("only interfaces can be regrown")
        super().__init__(name, weight, model)
        self.downward = downward

    cdef inline double depth_at(self, double share) noexcept nogil:
        """The quantiles of one interface's prior."""
        cdef double top = self.model.min_depth, bottom = self.model.max_depth
        if self.model.log_depth:
            return top * exp(share * log(bottom / top))
        return top + share * (bottom - top)

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef double reach = 0.7 * uniform(stream) * uniform(stream)  # a share of that prior
        cdef double edge = self.depth_at(1.0 - reach if self.downward else reach)
        cdef double log_back = self.log_density(edge, reach)
        cdef int new = 0, old = self.cut(edge)
        while uniform(stream) < GOES_ON:
            new += 1
        if not new and not old:
            return NAN
        if count(self.model) + new > self.model.max_layers:
            return -INFINITY
        self.grow(stream, new, reach)
        return log_back - self.log_density(edge, reach)

    cdef int cut(self, double edge) noexcept nogil:
        """Remove the layers beyond the one at `edge`, and return how many there were."""
        cdef int _, kept = cells_above(self.model, edge) - 1
        cdef int beyond = count(self.model) - 1 - kept if self.downward else kept
        for _ in range(beyond):
            remove(self.model, count(self.model) - 1 if self.downward else 0)
        self.model.cell[0].position = 0.0
        return beyond

    cdef void grow(self, Stream* stream, int new, double reach) noexcept nogil:
        cdef Cell* cell = self.model.cell
        cdef Cell child
        cdef const Property* own
        cdef double scale
        cdef int p, left
        for left in range(new, 0, -1):
            reach *= exp(log(uniform(stream)) / left)  # the innermost of those that are left
            child = cell[count(self.model) - 1 if self.downward else 0]
            for p in range(self.model.property_count):
                own = &self.model.properties[p]
                if own.stepped:
                    scale = step_scale(self.model, p)
                    child.value[p] = stepped_from(own, child.value[p], scale, stream)
                else:
                    child.value[p] = between(stream, own.low, own.high)
            if self.downward:
                child.position = self.depth_at(1.0 - reach)
                insert(self.model, count(self.model), child)
            else:
                insert(self.model, 0, child)
                cell[1].position = self.depth_at(reach)

    cdef double log_density(self, double edge, double reach) noexcept nogil:
        """With which grow() gives the present layers beyond `edge`, up to a constant."""
        cdef const Cell* cell = self.model.cell
        cdef double top = self.model.min_depth, bottom = self.model.max_depth, density, total = 0.0
        cdef double span = reach * (log(bottom / top) if self.model.log_depth else bottom - top)
        cdef int i, p, k, kept = cells_above(self.model, edge) - 1
        cdef const Property* own
        cdef double before, scale
        cdef int outward = 1 if self.downward else -1
        for k in range(1, 1 + (count(self.model) - 1 - kept if self.downward else kept)):
            i = kept + k * outward
            density = GOES_ON * k / span
            if self.model.log_depth:
                density /= cell[i + (not self.downward)].position
            for p in range(self.model.property_count):
                own = &self.model.properties[p]
                if own.stepped:
                    before, scale = cell[i - outward].value[p], step_scale(self.model, p)
                    density *= stepped_density(own, before, scale, cell[i].value[p])
                else:
                    density /= own.high - own.low
            total += log(density)
        return total
