"""A move along what dB/dt cannot see: a constant added to B.

A decay is nearly that of an image of the loop, which sinks through the depth z at a speed that
falls as one over the conductance S above it (Macnae et al. 1991). Seen from a height h,
B ~ (h + z)^-3. Adding c to that, at the same dB/dt, maps

    (h + z)^-3 -> (h + z)^-3 + c,     S -> S (1 + c (h + z)^3)^(4/3).

With c > 0 all depths come to lie above c^(-1/3) - h, and the earth there turns into a perfect
conductor. So this leads from a resistive basement to a very good conductor, which fits as well.
The picture is rough: the power 1 in place of 4/3 mixes as fast, and costs less.
"""

from libc.math cimport INFINITY, M_LN10, M_LOG10E, NAN, cbrt, exp, log

from hpcinv._native.integrals cimport checked
from hpcinv._native.layered cimport Cell, Layered, LayeredMove, count
from hpcinv._native.rng cimport WIDE, Stream, below, jump, uniform


cdef class Rebase(LayeredMove):
    """It maps the interfaces below a random one, from which S is counted. -c undoes c.

    An interface gives the Jacobian dz'/dz dS'/dS, and a layer's log resistivity the ratio of its
    conductances. The half-space takes the slope dS'/dz' at its top.
    """

    cdef int p
    cdef double standoff

    def __init__(self, name, weight, Layered model not None, int p, double height):
        """`p` is the place of log10 resistivity among the properties; `height` is in metres."""
        if model.voronoi:
            raise ValueError("only interfaces can be mapped")
        super().__init__(name, weight, model, 0.5, 30.0)
        self.p, self.standoff = checked(model, p), height

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef int i, last = count(self.model) - 1
        if last == 0:
            return NAN
        cdef Cell* cell = self.model.cell
        cdef int first = below(stream, last) if below(stream, 8) else 0
        cdef double height = self.standoff * (1.0 + uniform(stream))
        cdef double distance = height + self.model.max_depth
        cdef double c = self.tally.step * jump(stream, WIDE) / (distance * distance * distance)
        cdef double top = cell[first].position, total = 0.0, new_total = 0.0, jacobian = 1.0
        cdef double swell = 1.0, shrink = 1.0, old, new, thickness
        for i in range(first, last):
            old = (cell[i + 1].position - top) * exp(-M_LN10 * cell[i].value[self.p])
            top = cell[i + 1].position
            distance = height + top
            swell = 1.0 + c * distance * distance * distance
            shrink, total = cbrt(swell), total + old
            new = total * swell - new_total
            cell[i + 1].position = distance / shrink - height
            thickness = cell[i + 1].position - cell[i].position
            if not (new > 0.0 and thickness > 0.0):
                return -INFINITY
            cell[i].value[self.p] = M_LOG10E * log(thickness / new)
            new_total += new
            jacobian *= old / (new * shrink)
        old = swell * swell * shrink * exp(-M_LN10 * cell[last].value[self.p])
        new = old + 3.0 * c * distance * distance * shrink * new_total
        if not new > 0.0:
            return -INFINITY
        cell[last].value[self.p] = -M_LOG10E * log(new)
        return log(jacobian * old / new)
