"""The part of a posterior that all kinds of earth model share."""

from libc.math cimport INFINITY, isfinite

from hpcinv._native.noise cimport Noise, Residuals, add_sums
from hpcinv._native.solver cimport Solver

import numpy as np

HEADER_FIELDS = ("log_likelihood", "log_prior", "heading", "n_layers")


cdef class Target(Owner):
    """`likelihood` is a hpcinv.models.likelihood.Likelihood."""

    def __init__(self, likelihood, int model_size, int stations=1):
        solvers, residuals = likelihood.solvers, likelihood.residuals
        noise_models = likelihood.noise_models
        sizes = [(<Solver?>solver).size for solver in solvers for _ in range(stations)]
        if sizes != [(<Residuals?>r).size for r in residuals] or len(solvers) != len(noise_models):
            raise ValueError("solvers, data and noise models do not match")
        self.stations = stations
        self.solvers = self.addresses(solvers)
        self.residuals = self.addresses(residuals)
        self.data_sets = 0 if likelihood.prior_only else len(noise_models)
        self.noise_models = self.addresses([<Noise?>model for model in noise_models])
        self.model_start = (
            sizeof(Header) + len(noise_models) * sizeof(NoiseState)
        ) // sizeof(double) + likelihood.unknowns.size
        self._place_unknowns(likelihood.unknowns.by_reader, solvers, stations)
        self.predicted_start = self.model_start + model_size
        self.offset = <int*>self.reserve(len(solvers) + 1)
        for k in range(len(solvers) + 1):
            self.offset[k] = self.predicted_start + sum(sizes[:k * stations])
        self.state = np.zeros(self.offset[len(solvers)])
        self.trial_state = self.state.copy()
        cdef double[::1] state = self.state, trial = self.trial_state
        self.current = &state[0]
        self.trial = &trial[0]
        self.head = <Header*>self.trial
        self.noise = <NoiseState*>(self.head + 1)

    def _place_unknowns(self, readers, solvers, int stations):
        cdef int k, i
        cdef Unknowns* own
        if [slots.shape[1] for _, slots in readers[:len(solvers)]] != [
            solver.unknown_count for solver in solvers
        ]:
            raise ValueError("a solver does not take the unknowns that are declared for it")
        self.unknowns = <Unknowns*>self.reserve(len(readers) * sizeof(Unknowns) // sizeof(double))
        for k, (values, slots) in enumerate(readers):
            is_inside = (slots < self.model_start).all()
            if not (values.shape == slots.shape and len(slots) == stations and is_inside):
                raise ValueError("the unknowns do not match the stations or the state")
            own = self.unknowns + k
            own.count = slots.shape[1]
            own.values = self.padded(values.ravel(), 0.0)
            own.slot = <int*>self.reserve(slots.size)
            for i in range(slots.size):
                own.slot[i] = slots.flat[i]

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
        cdef int k, station
        cdef Sums part = Sums(0.0, 0.0, 0.0, 0.0, 0.0)
        for k in range(self.data_sets):
            if (<Noise>self.noise_models[k]).pointwise:
                self.summarise_state(k, 0, &self.noise[k].sums)
                for station in range(1, self.stations):
                    self.summarise_state(k, station, &part)
                    add_sums(&self.noise[k].sums, &part, 1.0)
        self.score()

    cdef void summarise_state(self, int data_set, int station, Sums* sums) noexcept nogil:
        cdef void* residuals = self.residuals[data_set * self.stations + station]
        cdef int start = self.offset[data_set] + station * (<Residuals>residuals).size
        (<Residuals>residuals).summarise(self.current + start, self.noise + data_set, sums)

    cdef void score(self) noexcept nogil:
        cdef int k
        self.head.log_likelihood = 0.0
        for k in range(self.data_sets):
            self.head.log_likelihood += (<Noise>self.noise_models[k]).evaluate(&self.noise[k])

    cdef void touch_station(self, int station) noexcept nogil:
        pass

    cdef void commit(self, bint solved) noexcept nogil:
        pass

    cdef void roll_back(self, bint solved) noexcept nogil:
        pass
