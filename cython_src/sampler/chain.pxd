# A move, and the Metropolis-Hastings-Green chain that accepts or rejects it.

from hpcinv._native.memory cimport Owner
from hpcinv._native.rng cimport Stream
from hpcinv._native.target cimport Target


# A move's row in its chain's table. The counts start when burn-in ends.
cdef struct Tally:
    double step
    double tuned_on  # proposals that the step has been tuned on
    double proposed
    double accepted
    double unsolved  # rejected for having no forward response


cdef class Move(Owner):
    cdef readonly str name
    cdef readonly double weight  # a birth and its death must have the same
    cdef readonly dict memory  # named arrays, learnt in burn-in and saved with the chain
    cdef bint needs_forward
    cdef double first_step, largest_step  # 0 for a move with no step size
    cdef double wanted_acceptance
    cdef Tally* tally
    cdef double* factor  # on the step of the last proposal, and its count; tuned too, if not NULL
    cdef bint watches

    # Edit the target's trial. Return log [q(back) / q(forth) x Jacobian], without the prior
    # ratio; -inf where there is no candidate, or NaN where the move does not apply at all.
    cdef double propose(self, Stream* stream) noexcept nogil

    # If it `watches`, this is called in burn-in whenever any move is about to be accepted.
    cdef void watch(self) noexcept nogil


# The entries of an excursion's plan.
cpdef enum Plan:
    STRIDE  # the steps of the chain that one excursion counts for, or 0 while they are off
    FILLED_UNTIL  # up to this step, plain steps are made in the place of the others
    HOT_UNTIL  # and up to this one the chain is hotter, so as to roam and learn more widely
    ROAMS  # if not 0, it does not cool over that time, but goes from one temperature to another
    FLAT_SHARE  # of the excursions, that take the surrogate at a higher temperature
    CHOSEN  # among the lengths
    RECORDED_AT  # the step of the last record
    RECORDED  # solves so far


# Many steps on a cheap surrogate of the likelihood, and then one true solve that accepts or rejects
# the lot (Liu 2001, section 9.4.3). The steps are reversible, so the chain stays exact, however
# poor the surrogate. The chain makes the steps; propose() is not used.
cdef class Excursion(Move):
    cdef double* plan

    cdef int draw_length(self, Stream* stream, bint tuning) noexcept nogil

    # Have the target solve with the surrogates, or with the true solvers again.
    cdef void approximate(self, bint on) noexcept nogil

    # In burn-in: the target's trial has had a true solve; the last excursion had this chance.
    cdef void record(self, long long step) noexcept nogil
    cdef void note_chance(self, double chance) noexcept nogil
