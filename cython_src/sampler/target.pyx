"""The part of a posterior that all kinds of earth model share."""

from libc.math cimport INFINITY, isfinite

from hpcinv._native.noise cimport Noise

import numpy as np

HEADER_FIELDS = ("log_likelihood", "log_prior", "heading", "n_layers", "vp_vs", "height")


cdef class Target(Owner):
    def __init__(self, noise_models, bint prior_only, int model_size, int predicted_size):
        self.data_sets = 0 if prior_only else len(noise_models)
        self.noise_models = self.addresses([<Noise?>model for model in noise_models])
        self.model_start = (
            sizeof(Header) + len(noise_models) * sizeof(NoiseState)
        ) // sizeof(double)
        self.predicted_start = self.model_start + model_size
        self.state = np.zeros(self.predicted_start + predicted_size)
        self.trial_state = self.state.copy()
        cdef double[::1] state = self.state, trial = self.trial_state
        self.current = &state[0]
        self.trial = &trial[0]
        self.head = <Header*>self.trial
        self.noise = <NoiseState*>(self.head + 1)

    def adopt(self, state):
        """Take over a whole state, from a swap or a checkpoint."""
        self.state[:] = state
        self.trial_state[:] = state

    def start(self, state):
        """Take over a state that holds parameters alone. False if it is not possible."""
        self.adopt(state)
        if self.prior_change() == -INFINITY or not self.solve(-INFINITY):
            return False
        self.commit(True)
        return isfinite(self.head.log_likelihood)

    cdef double prior_change(self) noexcept nogil:
        return 0.0

    cdef int solve(self, double needed) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef void rescore(self) noexcept nogil:
        cdef int k
        self.head.log_likelihood = 0.0
        for k in range(self.data_sets):
            self.head.log_likelihood += (<Noise>self.noise_models[k]).evaluate(&self.noise[k])

    cdef void commit(self, bint solved) noexcept nogil:
        pass

    cdef void roll_back(self, bint solved) noexcept nogil:
        pass
