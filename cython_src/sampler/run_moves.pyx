"""Moves of two neighbouring runs of layers, which keep the integral through both (integrals.pxd).

Under a prior on steps, an earth has many layers that differ little. Moves of one layer at a time
shift such a run only by diffusion. These change at most three steps.
"""

from libc.math cimport M_LOG10E, NAN, exp, log

from hpcinv._native.integrals cimport checked_keep, integral, property_of
from hpcinv._native.layered cimport DIRECT, Cell, Layered, LayeredMove, count
from hpcinv._native.rng cimport WIDE, Stream, below, jump

cdef enum:
    LONGEST_RUN = 5


cdef class RunMove(LayeredMove):
    """Run k has the layers from ends[k] to before ends[k + 1], and a factor.

    The log of the ratio of the two runs' sizes takes a symmetric step, at a fixed sum of the sizes.
    """

    cdef int keep
    cdef int ends[3]
    cdef double factors[2]
    cdef double log_factors[2]

    def __init__(self, name, weight, Layered model not None, int keep):
        if model.voronoi:
            raise ValueError("only layers between interfaces form runs")
        super().__init__(name, weight, model, 0.5, 5.0)
        self.keep = checked_keep(model, keep)

    cdef inline bint choose_runs(self, Stream* stream) noexcept nogil:
        cdef int last = count(self.model) - 1
        if last < 2:
            return False
        self.ends[1] = 1 + below(stream, last - 1)
        self.ends[0] = max(self.ends[1] - 1 - below(stream, LONGEST_RUN), 0)
        self.ends[2] = min(self.ends[1] + 1 + below(stream, LONGEST_RUN), last)
        return True

    cdef inline void draw_factors(self, Stream* stream, double upper, double lower) noexcept nogil:
        cdef double step = self.tally.step * jump(stream, WIDE), ratio = exp(step)
        self.factors[1] = (upper + lower) / (upper * ratio + lower)
        self.factors[0] = ratio * self.factors[1]
        self.log_factors[1] = log(self.factors[1])
        self.log_factors[0] = step + self.log_factors[1]

    cdef inline double thin_out(self, int k, double factor, double log_factor) noexcept nogil:
        """Divide the integral in each metre of run k by `factor`. Return the log Jacobian."""
        cdef Cell* cell = self.model.cell
        cdef int i, p = property_of(self.keep)
        if self.model.properties[p].logarithmic:
            log_factor *= -M_LOG10E if self.keep & <int>DIRECT else M_LOG10E
            for i in range(self.ends[k], self.ends[k + 1]):
                cell[i].value[p] += log_factor
            return 0.0
        for i in range(self.ends[k], self.ends[k + 1]):
            cell[i].value[p] *= factor
        return (self.ends[k + 1] - self.ends[k]) * log_factor


cdef class RunTrade(RunMove):
    """One run gains the integral that the other loses. The interfaces stay."""

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef double upper = 0.0, lower = 0.0, log_jacobian = 0.0
        cdef int i, k
        if not self.choose_runs(stream):
            return NAN
        for i in range(self.ends[0], self.ends[1]):
            upper += integral(self.model, self.keep, i)
        for i in range(self.ends[1], self.ends[2]):
            lower += integral(self.model, self.keep, i)
        self.draw_factors(stream, upper, lower)
        for k in range(2):
            log_jacobian += self.thin_out(k, 1.0 / self.factors[k], -self.log_factors[k])
        return log_jacobian


cdef class Warp(RunMove):
    """One run is stretched and the other squeezed, and every layer keeps its integral."""

    cdef double propose(self, Stream* stream) noexcept nogil:
        if not self.choose_runs(stream):
            return NAN
        cdef Cell* cell = self.model.cell
        cdef double top = cell[self.ends[0]].position, bottom = cell[self.ends[2]].position
        cdef double middle = cell[self.ends[1]].position, log_jacobian = 0.0
        cdef int i, k
        self.draw_factors(stream, middle - top, bottom - middle)
        for i in range(self.ends[0] + 1, self.ends[1]):
            cell[i].position = top + self.factors[0] * (cell[i].position - top)
        for i in range(self.ends[1], self.ends[2]):
            cell[i].position = bottom - self.factors[1] * (bottom - cell[i].position)
        for k in range(2):
            log_jacobian += (self.ends[k + 1] - self.ends[k]) * self.log_factors[k]
            log_jacobian += self.thin_out(k, self.factors[k], self.log_factors[k])
        return log_jacobian
