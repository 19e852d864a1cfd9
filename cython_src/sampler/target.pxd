# What a chain samples: a posterior, with a current state and a trial state.
#
# A state is one flat array of doubles, so it is swapped, sent and saved as it is:
#
#     Header | one NoiseState per data set | sampled unknowns | the earth model | predicted data
#
# Between steps the trial equals the state. A move edits the trial, and the chain then calls
# commit() or roll_back().

from hpcinv._native.memory cimport Owner
from hpcinv._native.noise cimport NoiseState, Sums


cdef struct Header:
    double log_likelihood
    double log_prior  # up to a constant
    double heading  # for round trips: 1 if last at the cold end of a ladder, -1 if at the hot
    double n_layers


# The numbers that one reader, a solver or a rock law, takes beside the layers. Each is either
# given for each station, or sampled in a slot of the state.
cdef struct Unknowns:
    int count
    double* values  # (station, count)
    int* slot  # (station, count); -1 where it is given


cdef class Target(Owner):
    cdef readonly object state, trial_state
    cdef readonly int model_start, predicted_start, stations
    cdef double* current
    cdef double* trial
    cdef Header* head  # of the trial, as is `noise`
    cdef NoiseState* noise
    cdef int data_sets  # those that count; 0 when sampling the prior
    cdef void** noise_models
    cdef void** solvers
    cdef void** residuals  # by data set, then by station
    cdef Unknowns* unknowns  # by reader: the data sets, then any that the model adds
    cdef int* offset  # of each data set's predictions in the state; one more marks their end

    # log prior(trial) - log prior(state); -inf outside the prior.
    cdef double prior_change(self) noexcept nogil

    # Predict the trial's data and set its log-likelihood. Return 0 if it has no response.
    # A log-likelihood that is sure to fall short of `needed` may be left as -inf.
    cdef int solve(self, double needed) except -1 nogil

    # Set the trial's log-likelihood from the sums that it already holds.
    cdef void score(self) noexcept nogil

    # The same after a move that has left the predictions as they were.
    cdef void rescore(self) noexcept nogil

    # The sums of one station's predictions in the state, under the trial's noise.
    cdef void summarise_state(self, int data_set, int station, Sums* sums) noexcept nogil

    # The trial has changed the unknowns of this station, and of no other.
    cdef void touch_station(self, int station) noexcept nogil

    # `solved` says whether solve() has run since the last of these calls.
    cdef void commit(self, bint solved) noexcept nogil
    cdef void roll_back(self, bint solved) noexcept nogil


cdef inline const double* unknowns_of(Target target, int reader, int station) noexcept nogil:
    """Their values in the trial."""
    cdef Unknowns* own = target.unknowns + reader
    cdef double* values = own.values + station * own.count
    cdef const int* slot = own.slot + station * own.count
    cdef int i
    for i in range(own.count):
        if slot[i] >= 0:
            values[i] = target.trial[slot[i]]
    return values
