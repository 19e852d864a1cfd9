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

    # Edit the target's trial. Return log [q(back) / q(forth) x Jacobian], without the prior
    # ratio; -inf where there is no candidate, or NaN where the move does not apply at all.
    cdef double propose(self, Stream* stream) noexcept nogil

    # Called in burn-in whenever any move of the chain is about to be accepted.
    cdef void watch(self) noexcept nogil
