# The posterior of log10 resistivity on fixed cells, under one station or a line of them.
#
# The unknowns are independent standard normal deviates, a row of `modes` for each knot:
#
#     m[station] = mean + sqrt(sill) basis' diag(amplitude(range)) lateral[station, :] deviates
#
# A knot reaches only nearby stations, so a move of a few knots costs the same on any line.
# The model part of a state is:  Hyper | deviates | Sums by data set and station | m

from hpcinv._native.chain cimport Move
from hpcinv._native.noise cimport Sums
from hpcinv._native.rng cimport Stream
from hpcinv._native.solver cimport Earth
from hpcinv._native.target cimport Target


cdef struct Hyper:
    double mean, sill, range


cdef class Field(Target):
    cdef readonly int cells, knots, modes
    cdef readonly int deviates_start, sums_start, values_start
    cdef Hyper* hyper  # of the trial, as are the next three
    cdef double* deviates
    cdef Sums* sums
    cdef double* values
    cdef double[:, ::1] basis  # (mode, cell)
    cdef double[:, ::1] amplitudes  # (range, mode), at ranges evenly spaced in their logarithm
    cdef double log_shortest, log_span
    cdef double[:, ::1] lateral  # (station, knot - first_knot[station])
    cdef int[::1] first_knot
    cdef int[::1] first_station, end_station  # that a knot reaches
    cdef bint uniform  # m = low + width x Phi(deviate) instead
    cdef double low, width
    cdef double* amplitude
    cdef double* row
    cdef Earth earth

    # The knots that the trial has changed, and the stations that they reach. touch() sets them.
    cdef int touched_from, touched_to, reached_from, reached_to

    cdef void touch(self, int first, int end) noexcept nogil
    cdef double place_of_range(self, const Hyper* hyper) noexcept nogil
    cdef void amplitudes_at(self, const Hyper* hyper, double* out) noexcept nogil
    cdef void build_station(self, int station) noexcept nogil
    cdef void copy_changes(self, double* to, const double* source, bint solved) noexcept nogil


cdef class FieldMove(Move):
    cdef readonly Field field


# Changes `span` knots in a row, from one of `starts`. Each block tunes a factor on the step, so
# that one hard sounding does not shorten the steps of the whole line.
cdef class BlockMove(FieldMove):
    cdef int[::1] starts
    cdef int span, block
    cdef double[:, ::1] factors

    # Choose a block, and return its deviates.
    cdef double* open_block(self, Stream* stream) noexcept nogil

    # Which to use, where each block has a set for each of so many bands of the prior's range.
    cdef int set_of_axes(self, int bands) noexcept nogil
