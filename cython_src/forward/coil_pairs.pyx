"""The response of some coil pairs: the in-phase part of each, and then the quadrature."""

import numpy as np

cdef enum:
    WIDEST = 8  # doubles in a vector


cdef class CoilPairs(Solver):
    """`counts` are those of each pair's points. `wanted` marks the parts to give, if not all.

    Its unknown is the height, in m.
    """

    def __init__(self, counts, wanted):
        self.coils, self.unknown_count = len(counts), 1
        wanted = np.broadcast_to(True if wanted is None else wanted, 2 * self.coils)
        self.size = np.count_nonzero(wanted)
        self.places = np.where(wanted, np.cumsum(wanted != 0) - 1, -1).astype(np.intc)
        self.ends = np.cumsum(counts, dtype=np.intc)
        self.real_terms = self.reserve(sum(counts) + WIDEST)
        self.imaginary_terms = self.reserve(sum(counts) + WIDEST)

    cdef void add_up(self, double* out) noexcept nogil:
        cdef double in_phase, quadrature
        cdef int coil, i = 0
        for coil in range(self.coils):
            in_phase = quadrature = 0.0
            while i < self.ends[coil]:
                in_phase += self.real_terms[i]
                quadrature += self.imaginary_terms[i]
                i += 1
            if self.places[coil] >= 0:
                out[self.places[coil]] = in_phase
            if self.places[self.coils + coil] >= 0:
                out[self.places[self.coils + coil]] = quadrature
