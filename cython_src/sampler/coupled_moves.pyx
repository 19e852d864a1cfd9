"""Moves of an unknown beside the layers, with the change of the layers that makes up for it."""

from libc.math cimport INFINITY, M_LN10, NAN, exp, log, log10

from hpcinv._native.integrals cimport checked
from hpcinv._native.layered cimport Cell, Layered, LayeredMove, count, thickness
from hpcinv._native.rng cimport WIDE, Stream, below, between, jump

cdef enum:
    TOP_LAYERS = 4


cdef class CoupledMove(LayeredMove):
    """`p` is the place of the property that makes up for it, and `slot` the unknown's."""

    cdef int p
    cdef double* value
    cdef double low, high

    def __init__(self, name, weight, Layered model not None, int p, int slot, bounds):
        super().__init__(name, weight, model, 0.2, 3.0)
        if not 0 <= slot < model.model_start:
            raise IndexError("not a scalar of the state")
        self.p, self.value = checked(model, p), model.trial + slot
        self.low, self.high = bounds


cdef class Unshift(CoupledMove):
    """Multiply a static shift by f, all resistivities by 1 / f, and all depths by 1 / sqrt(f).

    The MT response stays as it is. The shift is log-uniform, so only the depths give a Jacobian.
    """

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef double log_factor = self.tally.step * jump(stream, WIDE)
        cdef double stretch = exp(-0.5 * log_factor)
        cdef int i, n = count(self.model)
        cdef Cell* cell = self.model.cell
        self.value[0] /= stretch * stretch
        if not self.low < self.value[0] < self.high:
            return -INFINITY
        for i in range(n):
            cell[i].value[self.p] -= log_factor / M_LN10
            cell[i].position *= stretch
        return -0.5 * (n - self.model.first_free) * log_factor


cdef class Unlift(CoupledMove):
    """Add to a height what is taken from the top few layers, so that all below stays in its place.

    Those layers shrink by one factor and keep their conductance. Each interface between them
    gives that factor as its Jacobian. Voronoi nuclei go as points of the same map.
    """

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef int i, n = count(self.model), last = 1 + below(stream, TOP_LAYERS)
        cdef double step = (self.high - self.low) * self.tally.step * jump(stream, WIDE)
        cdef Cell* cell = self.model.cell
        last -= 1 - self.model.first_free
        self.value[0] += step
        if last >= n or not self.low < self.value[0] < self.high:
            return -INFINITY
        cdef double factor = 1.0 - step / cell[last].position
        if factor <= 0.0:
            return -INFINITY
        cdef double decades = log10(factor)
        for i in range(n):
            if i < last:
                cell[i].position *= factor
                cell[i].value[self.p] += decades
            else:
                cell[i].position -= step
        return (last - self.model.first_free) * M_LN10 * decades


cdef inline double keeping_the_delay(double ratio, double new_ratio) noexcept nogil:
    """The factor on a thickness h that keeps (h / Vs)(1 - Vs / Vp), the delay of a steep Ps."""
    return (1.0 - 1.0 / ratio) / (1.0 - 1.0 / new_ratio)


cdef class Undelay(CoupledMove):
    """Step the Vp/Vs of all layers, and scale all depths so that each conversion keeps its time."""

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef double before = self.value[0]
        cdef int i, n = count(self.model)
        self.value[0] += (self.high - self.low) * self.tally.step * jump(stream, WIDE)
        if not self.low < self.value[0] < self.high:
            return -INFINITY
        cdef double factor = keeping_the_delay(before, self.value[0])
        cdef Cell* cell = self.model.cell
        for i in range(n):
            cell[i].position *= factor
        return (n - self.model.first_free) * log(factor)


cdef class Unstiffen(CoupledMove):
    """Step Vp/Vs, and change Vs the other way in some top layers, to keep a Rayleigh wave's speed.

    That goes as about the power 0.13 of Vp/Vs, nearly all of it from the top third of its depth.
    """

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef double before = self.value[0]
        cdef int i, n = count(self.model), layers = min(1 + below(stream, 2 * n), n)
        self.value[0] += (self.high - self.low) * self.tally.step * jump(stream, WIDE)
        if not self.low < self.value[0] < self.high:
            return -INFINITY
        cdef double log_factor = between(stream, 0.05, 0.25) * log(before / self.value[0])
        cdef double factor = exp(log_factor)
        cdef Cell* cell = self.model.cell
        for i in range(layers):
            cell[i].value[self.p] *= factor
        return layers * log_factor


cdef class UndelayLayer(LayeredMove):
    """The same for one layer between interfaces, whose log10 Vp/Vs is the property `p`."""

    cdef int p

    def __init__(self, name, weight, Layered model not None, int p):
        if model.voronoi:
            raise ValueError("only a layer between interfaces can be stretched alone")
        super().__init__(name, weight, model, 0.05, 1.0)
        self.p = checked(model, p)

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef int j, n = count(self.model)
        if n == 1:
            return NAN
        cdef int i = below(stream, n - 1)
        cdef Cell* cell = self.model.cell
        cdef double before = exp(M_LN10 * cell[i].value[self.p])
        cell[i].value[self.p] += self.tally.step * jump(stream, WIDE)
        if not cell[i].value[self.p] > 0.0:
            return -INFINITY
        cdef double factor = keeping_the_delay(before, exp(M_LN10 * cell[i].value[self.p]))
        cdef double step = (factor - 1.0) * thickness(self.model, i)
        for j in range(i + 1, n):
            cell[j].position += step
        return log(factor)
