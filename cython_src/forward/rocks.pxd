# A law that derives the rest of an earth's rows from those that are sampled.

from hpcinv._native.solver cimport Earth


cdef class RockLaw:
    cdef readonly int unknown_count  # how many of earth.unknowns it reads

    # It may cut one layer in two, so each row needs room for one more.
    cdef void complete(self, Earth* earth) noexcept nogil
