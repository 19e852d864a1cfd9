# A rough solver is a surrogate that knows the physics. It computes a few features in single
# precision, such as a response at 16 frequencies, and a matrix turns them into its output.

from hpcinv._native.solver cimport Solver


cdef class RoughSolver(Solver):
    cdef readonly int feature_count
    cdef readonly dict tables  # any that are learnt in burn-in
    cdef float* features
    cdef float* table  # (block of 16 outputs, feature, output)
    cdef float* offsets
    cdef float* sums
    cdef int* bands  # for each block, the first feature that it uses and the end, in fours

    # Zeroed, and filled up to a whole number of the widest vectors.
    cdef float* floats(self, values) except NULL
