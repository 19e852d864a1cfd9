"""Moves that add or remove a layer."""

from libc.math cimport INFINITY, M_PI, NAN, exp, log, sqrt

from hpcinv._native.integrals cimport NOTHING, adjust, checked_keep, integral, width
from hpcinv._native.layered cimport (
    Cell, Layered, LayeredMove, Property, bottom_of, cells_above, count, insert, remove, top_of,
)
from hpcinv._native.rng cimport Stream, below, between, coin, normal, uniform
from hpcinv._native.steps cimport step_scale, stepped_density, stepped_from


cdef class BirthProposal:
    """One way to add a cell, and the removal that is its exact reverse.

    The new position is uniform in depth, or with `log_from` > 0 half the time log-uniform from
    that depth down. In a LayerSplit with `top` > 0, it is uniform within one of so many top layers.

    The new values come from the prior, or with `spread` > 0 are Gaussian about those at that depth,
    in units of the prior's width. With `stride` > 0, a property that has a prior on its steps takes
    such a step from there, at that multiple of its scale. A secondary property comes from its prior
    half of the time anyway, since neighbours need not be alike in it.
    """

    cdef Layered model
    cdef int keep, top
    cdef double spread, stride, log_from, log_span

    def __init__(
        self, Layered model not None, int keep=NOTHING, spread=0.0, log_from=0.0, stride=0.0,
        int top=0,
    ):
        self.top = top
        self.stride = stride
        self.model = model
        self.keep = keep if keep == NOTHING else checked_keep(model, keep)
        self.spread = spread
        self.log_from = log_from
        if log_from:
            self.log_span = log(model.max_depth / log_from)

    cdef double add(self, Stream* stream) noexcept nogil:
        return -INFINITY

    cdef double take(self, Stream* stream) noexcept nogil:
        return -INFINITY

    cdef double draw_depth(self, Stream* stream) noexcept nogil:
        if self.log_from and coin(stream):
            return self.log_from * exp(self.log_span * uniform(stream))
        return between(stream, 0.0, self.model.max_depth)

    cdef void draw_values(self, Stream* stream, Cell* child) noexcept nogil:
        """`child` starts as a copy of its parent."""
        cdef const Property* own
        cdef int p
        for p in range(self.model.property_count):
            own = &self.model.properties[p]
            if self.stride and own.stepped:
                child.value[p] = stepped_from(
                    own, child.value[p], self.stride * step_scale(self.model, p), stream
                )
            elif self.spread and not (own.is_secondary and coin(stream)):
                child.value[p] += self.spread * width(self.model, p) * normal(stream)
            else:
                child.value[p] = own.low + width(self.model, p) * uniform(stream)

    cdef inline double depth_density(self, double depth) noexcept nogil:
        cdef double density = 1.0 / self.model.max_depth
        if self.log_from:
            return 0.5 * (density + (depth >= self.log_from) / (depth * self.log_span))
        return density

    cdef double log_forth(
        self, double density, const Cell* child, const Cell* parent
    ) noexcept nogil:
        """log [q(this birth) / q(its death)]. `density` is that ratio for the position alone."""
        cdef double exponent = 0.0, sigma, distance, near
        cdef int p
        for p in range(self.model.property_count):
            if self.stride and self.model.properties[p].stepped:
                density *= stepped_density(
                    &self.model.properties[p], parent.value[p],
                    self.stride * step_scale(self.model, p), child.value[p],
                )
            elif self.spread:
                sigma = self.spread * width(self.model, p)
                distance = (child.value[p] - parent.value[p]) / sigma
                if self.model.properties[p].is_secondary:
                    near = exp(-0.5 * distance * distance) / (sigma * sqrt(2.0 * M_PI))
                    density *= 0.5 * (near + 1.0 / width(self.model, p))
                else:
                    exponent -= 0.5 * distance * distance
                    density /= sigma * sqrt(2.0 * M_PI)
            else:
                density /= width(self.model, p)
        return log(density) + exponent


cdef class LayerSplit(BirthProposal):
    """For interfaces (Mandolesi et al. 2018, moves 3 and 4): a layer is split, and the part above
    or below, at equal odds, gets the new values. The other part keeps the integral, if asked.
    """

    cdef double add(self, Stream* stream) noexcept nogil:
        cdef int upper, n = count(self.model), side = coin(stream)
        cdef double depth, whole = 0.0
        if self.top:
            upper = below(stream, min(n, self.top))
            depth = between(stream, top_of(self.model, upper), bottom_of(self.model, upper))
        else:
            depth = self.draw_depth(stream)
            upper = cells_above(self.model, depth) - 1
        cdef double density = self.split_density(upper, depth)
        cdef Cell parent = self.model.cell[upper]
        cdef bint keeping = self.keep >= 0 and upper < n - 1
        if keeping:
            whole = integral(self.model, self.keep, upper)
        insert(self.model, upper + 1, parent)
        self.model.cell[upper + 1].position = depth
        cdef Cell* child = &self.model.cell[upper + side]
        self.draw_values(stream, child)
        cdef double log_ratio = -self.log_forth(density, child, &parent)
        if keeping:
            log_ratio += adjust(
                self.model, self.keep, upper + 1 - side, whole,
                whole - integral(self.model, self.keep, upper + side),
            )
        return log_ratio

    cdef double take(self, Stream* stream) noexcept nogil:
        cdef Cell* cell = self.model.cell
        cdef int n = count(self.model), side = coin(stream)
        cdef int upper = below(stream, min(n - 1, self.top) if self.top else n - 1)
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
        return log_jacobian + self.log_forth(self.split_density(upper, depth), &child, &cell[upper])

    cdef inline double split_density(self, int layer, double depth) noexcept nogil:
        """Of splitting that layer there, over the chance that a death picks the new interface."""
        if self.top:
            return 1.0 / (bottom_of(self.model, layer) - top_of(self.model, layer))
        return self.depth_density(depth) * count(self.model)


cdef inline Cell* nearest(Layered model, int above, double depth) noexcept nogil:
    """The nucleus nearest to `depth`, which has `above` nuclei above it."""
    cdef Cell* cell = model.cell
    if above == 0 or above == count(model):
        return cell + max(above - 1, 0)
    return cell + above - (depth - cell[above - 1].position < cell[above].position - depth)


cdef class NucleusBirth(BirthProposal):
    """For Voronoi nuclei (Bodin et al. 2012)."""

    cdef double add(self, Stream* stream) noexcept nogil:
        cdef double depth = self.draw_depth(stream)
        cdef int above = cells_above(self.model, depth)
        cdef Cell parent = nearest(self.model, above, depth)[0], child = parent
        child.position = depth
        self.draw_values(stream, &child)
        insert(self.model, above, child)
        return -self.log_forth(self.depth_density(depth) * count(self.model), &child, &parent)

    cdef double take(self, Stream* stream) noexcept nogil:
        cdef int n = count(self.model), i = below(stream, n)
        cdef Cell child = self.model.cell[i]
        remove(self.model, i)
        cdef double density = self.depth_density(child.position) * n
        return self.log_forth(density, &child, nearest(self.model, i, child.position))


cdef class CellSplit(LayerSplit):
    """Splits a Voronoi cell as if it were a layer, leaving every other interface in place.

    n nuclei are n - 1 interfaces and one more number, the first nucleus, with a Jacobian of
    2^(n - 1). That number is drawn afresh from the room that the new interfaces leave it.
    """

    cdef double add(self, Stream* stream) noexcept nogil:
        cdef double before = self.to_interfaces(), log_ratio = LayerSplit.add(self, stream)
        return log_ratio + log(2.0 * self.to_nuclei(stream) / before)

    cdef double take(self, Stream* stream) noexcept nogil:
        cdef double before = self.to_interfaces(), log_ratio = LayerSplit.take(self, stream)
        return log_ratio + log(0.5 * self.to_nuclei(stream) / before)

    cdef double to_interfaces(self) noexcept nogil:
        cdef Cell* cell = self.model.cell
        cdef double low
        cdef int i
        for i in range(count(self.model) - 1, -1, -1):
            cell[i].position = top_of(self.model, i)
        self.model.voronoi = False
        return self.room(&low)

    cdef double to_nuclei(self, Stream* stream) noexcept nogil:
        cdef Cell* cell = self.model.cell
        cdef double low, room = self.room(&low)
        cdef int i
        cell[0].position = low + room * uniform(stream)
        for i in range(1, count(self.model)):
            cell[i].position = 2.0 * cell[i].position - cell[i - 1].position
        self.model.voronoi = True
        return room

    cdef double room(self, double* low) noexcept nogil:
        """The length, from `low`, of the first nuclei that leave each nucleus in its own layer."""
        cdef int i, n = count(self.model)
        cdef double top, bottom, offset = 0.0, high = INFINITY  # nucleus i is offset +- the first
        low[0] = 0.0
        for i in range(n):
            top = self.model.cell[i].position
            bottom = self.model.cell[i + 1].position if i + 1 < n else self.model.max_depth
            offset = 2.0 * top - offset
            low[0] = max(low[0], offset - bottom if i % 2 else top - offset)
            high = min(high, offset - top if i % 2 else bottom - offset)
        return max(high - low[0], 0.0)


cdef class Birth(LayeredMove):
    cdef BirthProposal proposal

    def __init__(self, name, weight, BirthProposal proposal not None):
        super().__init__(name, weight, proposal.model)
        self.proposal = proposal

    cdef double propose(self, Stream* stream) noexcept nogil:
        return self.proposal.add(stream) if count(self.model) < self.model.max_layers else -INFINITY


cdef class Death(Birth):
    cdef double propose(self, Stream* stream) noexcept nogil:
        return self.proposal.take(stream) if count(self.model) > 1 else -INFINITY


cdef class Recreate(Birth):
    """A death, then a birth elsewhere."""

    cdef double propose(self, Stream* stream) noexcept nogil:
        if count(self.model) == 1:
            return NAN
        cdef double log_ratio = self.proposal.take(stream)
        return log_ratio + self.proposal.add(stream)
