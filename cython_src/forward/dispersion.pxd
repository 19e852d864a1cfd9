from hpcinv._native.memory cimport Owner
from hpcinv._native.solver cimport Earth, Water


# The period equation of one wave type, at many trial points at once.
cdef class Secular(Owner):
    cdef readonly int capacity
    cdef readonly bint love
    cdef Water water
    cdef double* omega  # rad/s; these two are set by the caller
    cdef double* velocity  # km/s, below the half-space's Vs
    cdef double* value  # smooth in both, and zero on a mode
    # Over `value`, these are the compliances of the surface along it, across it, and from the one
    # direction to the other, in 1/(rho c^2 k).
    cdef double* along
    cdef double* across
    cdef double* mixed
    cdef double* slower  # how many modes at this frequency are slower than this velocity

    # Fill the last five for the first `count` points. False if there are too many modes to count.
    cdef bint evaluate(self, const Earth* earth, int count) noexcept nogil
