# Data fix an integral through a layer far better than its thickness h or its value: the
# conductance h / rho in EM, the travel time h / Vs in seismology. A move that "keeps" a property
# changes the geometry and then adjusts one layer's value, so that this integral stays as it was.

from libc.math cimport INFINITY, M_LN10, M_LOG10E, exp, log

from hpcinv._native.layered cimport Layered, thickness

cdef enum:
    NOTHING = -1  # in place of a property to keep


cdef inline double per_metre(Layered model, int p, int i) noexcept nogil:
    """The reciprocal of the property: conductivity, or slowness."""
    cdef double value = model.cell[i].value[p]
    return exp(-M_LN10 * value) if model.properties[p].logarithmic else 1.0 / value


cdef inline double integral(Layered model, int p, int i) noexcept nogil:
    return thickness(model, i) * per_metre(model, p, i)


cdef inline double adjust(Layered model, int p, int i, double old, double new) noexcept nogil:
    """Give layer i, whose integral was `old`, the value for `new`. Return the log Jacobian."""
    cdef double h = thickness(model, i)
    cdef double* value = &model.cell[i].value[p]
    cdef double before = value[0]
    if not (new > 0.0 and old > 0.0 and h > 0.0):
        return -INFINITY
    if model.properties[p].logarithmic:
        value[0] = M_LOG10E * log(h / new)
        return log(old / new)
    value[0] = h / new
    return log(old * value[0] / (new * before))


cdef inline double width(Layered model, int p) noexcept nogil:
    return model.properties[p].high - model.properties[p].low


cdef inline int checked(Layered model, int p, int lowest) except -2:
    if not lowest <= p < model.property_count:
        raise ValueError("no such property")
    return p
