# What the solvers of frequency-domain EM share: the sums of their terms, coil by coil.

from hpcinv._native.solver cimport Solver


cdef class CoilPairs(Solver):
    cdef int coils
    cdef int[::1] ends  # of each coil's points
    cdef int[::1] places  # of each part in the response; -1 if it is not wanted
    cdef double* real_terms  # by point
    cdef double* imaginary_terms

    cdef void add_up(self, double* out) noexcept nogil
