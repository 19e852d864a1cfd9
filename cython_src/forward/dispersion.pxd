from hpcinv._native.memory cimport Owner
from hpcinv._native.solver cimport Earth


# The period equation of one wave type, at many trial points at once.
cdef class Secular(Owner):
    cdef readonly int capacity
    cdef readonly bint love
    cdef double* omega  # rad/s; these two are set by the caller
    cdef double* velocity  # km/s, below the half-space's Vs
    cdef double* value  # smooth in both, and zero on a mode
    # Over `value`, these are the compliances of the surface along and across it, in 1/(rho c^2 k).
    cdef double* along
    cdef double* across
    cdef double* slower  # how many modes at this frequency are slower than this velocity

    # Fill the last four for the first `count` points. False if there are too many modes to count.
    cdef bint evaluate(self, const Earth* earth, int count) noexcept nogil
