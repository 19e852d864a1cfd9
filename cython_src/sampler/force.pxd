# What steers a field's Hamiltonian steps: the slope of a misfit that is close to the true one.

from hpcinv._native.field cimport Field
from hpcinv._native.memory cimport Owner


cdef class Force(Owner):
    cdef Field field
    cdef readonly dict tables  # any that are learnt in burn-in
    cdef readonly bint is_accurate  # to a small part of an error, for any profile

    # A path is about to begin, through these stations.
    cdef void begin(self, int first, int end) noexcept nogil

    # Set `by_cell` to the slope of minus the log-likelihood of one station, under the trial's noise
    # and unknowns. `profile` is its log10 resistivity, which may be overwritten. Both have room
    # for a whole number of the widest vectors.
    cdef void find(self, int station, double* profile, double* by_cell) noexcept nogil

    # In burn-in, the trial has been accepted.
    cdef void watch(self) noexcept nogil
