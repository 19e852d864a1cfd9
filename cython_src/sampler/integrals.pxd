# Data fix an integral through a layer far better than its thickness h or its value: the
# conductance h / rho in EM, the travel time h / Vs in seismology. A move that "keeps" a property
# changes the geometry and then adjusts one layer's value, so that this integral stays as it was.
# Galvanic data see a thin resistor by its transverse resistance h rho instead.

from libc.math cimport INFINITY, M_LN10, M_LOG10E, exp, log

from hpcinv._native.layered cimport DIRECT, Layered, thickness

cdef enum:
    NOTHING = -1  # in place of a property to keep


cdef inline int property_of(int keep) noexcept nogil:
    return keep & (<int>DIRECT - 1)


cdef inline double per_metre(Layered model, int keep, int i) noexcept nogil:
    """Conductivity or slowness; or resistivity."""
    cdef double value = model.cell[i].value[property_of(keep)]
    if not model.properties[property_of(keep)].logarithmic:
        return 1.0 / value
    return exp((M_LN10 if keep & <int>DIRECT else -M_LN10) * value)


cdef inline double integral(Layered model, int keep, int i) noexcept nogil:
    return thickness(model, i) * per_metre(model, keep, i)


cdef inline double adjust(Layered model, int keep, int i, double old, double new) noexcept nogil:
    """Give layer i, whose integral was `old`, the value for `new`. Return the log Jacobian."""
    cdef double h = thickness(model, i)
    cdef double* value = &model.cell[i].value[property_of(keep)]
    cdef double before = value[0]
    if not (new > 0.0 and old > 0.0 and h > 0.0):
        return -INFINITY
    if model.properties[property_of(keep)].logarithmic:
        value[0] = (-M_LOG10E if keep & <int>DIRECT else M_LOG10E) * log(h / new)
        return log(old / new)
    value[0] = h / new
    return log(old * value[0] / (new * before))


cdef inline double width(Layered model, int p) noexcept nogil:
    return model.properties[p].high - model.properties[p].low


cdef inline int checked(Layered model, int p) except -1:
    if not 0 <= p < model.property_count:
        raise ValueError("no such property")
    return p


cdef inline int checked_keep(Layered model, int keep) except -1:
    if not model.properties[checked(model, keep & ~<int>DIRECT)].logarithmic and keep & <int>DIRECT:
        raise ValueError("only a logarithmic property has a direct integral")
    return keep
