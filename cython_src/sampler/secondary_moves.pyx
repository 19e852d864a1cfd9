"""Moves of a layer's Vp/Vs or anisotropy, which the data either leave free or fix closely."""

from libc.math cimport copysign, fabs

from hpcinv._native.integrals cimport checked, width
from hpcinv._native.layered cimport (
    Cell, LayeredMove, Property, beyond, bottom_of, count, top_of,
)
from hpcinv._native.rng cimport Stream, below, between, coin, jump

cdef enum:
    OCTAVES = 7


cdef class Redraw(LayeredMove):
    """Draw one layer's value afresh. For a property with a dead zone, this is its switch."""

    cdef int p

    def __init__(self, name, weight, model, int p):
        super().__init__(name, weight, model)
        self.p = checked(model, p)

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef Cell* cell = self.model.cell + below(stream, count(self.model))
        cdef const Property* own = &self.model.properties[self.p]
        cell.value[self.p] = between(stream, own.low, own.high)
        return 0.0


cdef class TradeAnisotropy(LayeredMove):
    """Step the value of one layer; mostly an anisotropic one nearby makes up for what that changes.

    The step is not tuned, since any step within the dead zone is accepted, and only small ones
    outside it. A layer counts by its thickness over its depth, as it does for Love waves. The
    second one skips the dead zone, and is only translated, so there is no Jacobian.
    """

    cdef int p

    def __init__(self, name, weight, model, int p):
        super().__init__(name, weight, model)
        self.p = checked(model, p)

    cdef inline double weight_of(self, int i) noexcept nogil:
        return 1.0 - top_of(self.model, i) / bottom_of(self.model, i)

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef int n = count(self.model)
        cdef int i = (n - 1) * coin(stream) if below(stream, 3) == 0 else below(stream, n)
        cdef int j = i + below(stream, 9) - 4
        cdef double zone = self.model.properties[self.p].dead_zone
        cdef double* stepped = &self.model.cell[i].value[self.p]
        cdef double before = beyond(stepped[0], zone)
        stepped[0] += 0.2 * width(self.model, self.p) * jump(stream, OCTAVES)
        if j == i or not 0 <= j < n or fabs(self.model.cell[j].value[self.p]) <= zone:
            return 0.0
        cdef double* adjusted = &self.model.cell[j].value[self.p]
        cdef double gain = (beyond(stepped[0], zone) - before) * self.weight_of(i)
        cdef double new = beyond(adjusted[0], zone) - gain / self.weight_of(j)
        adjusted[0] = new + copysign(zone, new)
        return 0.0
