# A rough solver is a surrogate that knows the physics. It computes a few features in single
# precision, such as a response at 16 frequencies, and a matrix turns them into its output.

from hpcinv._native.solver cimport Earth, Solver


cdef class RoughSolver(Solver):
    cdef readonly int feature_count
    cdef readonly dict tables  # any that are learnt in burn-in
    cdef float* features
    cdef float* table  # (block of 16 outputs, feature, output)
    cdef float* rows  # (output, feature), filled up to whole blocks
    cdef float* offsets
    cdef float* sums
    cdef int* bands  # for each block, the first feature that it uses and the end, in fours

    # With an adjoint, and once prepare_adjoint() has made room: predict(), keeping what
    # pull_back() needs. That adds the slopes of the outputs by each layer's log10 resistivity,
    # weighted by `by_output`, to `by_layer`.
    cdef int linearise(self, const Earth* earth, double* out) noexcept nogil
    cdef void pull_back(self, const double* by_output, double* by_layer) noexcept nogil

    # Zeroed, and filled up to a whole number of the widest vectors.
    cdef float* floats(self, values) except NULL
