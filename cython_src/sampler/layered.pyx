"""Prior and likelihood of an earth with an unknown number of layers."""

from libc.math cimport NAN, log
from libc.string cimport memcpy

from hpcinv._native.noise cimport Noise, Residuals
from hpcinv._native.solver cimport EARTH_ROWS, Solver, point_at
from hpcinv._native.target cimport Header

import numpy as np

CELL_FIELDS = ("position", "log10_resistivity", "vs")


cdef class Layered(Target):
    """`prior` is a hpcinv.models.partition.Partition; the lists have one entry per data set."""

    def __init__(self, prior, solvers, residuals, noise_models, bint prior_only):
        sizes = [(<Solver?>solver).size for solver in solvers]
        if sizes != [(<Residuals?>r).size for r in residuals] or len(sizes) != len(noise_models):
            raise ValueError("solvers, data and noise models do not match")
        self.min_layers, self.max_layers = prior.layers
        super().__init__(noise_models, prior_only, self.max_layers * len(CELL_FIELDS), sum(sizes))
        self.cell = <Cell*>(self.trial + self.model_start)
        self.first_free = 1
        self.min_depth = prior.min_depth
        self.max_depth = prior.max_depth
        self.min_gap = prior.min_gap
        self.log_depth = prior.log_depth
        self.log_normaliser = self.padded(prior.log_normaliser, 0.0)
        for p in range(PROPERTIES):
            if (name := CELL_FIELDS[1 + p]) in prior.bounds:
                low, high = prior.bounds[name]
                self.bounds[p] = Bounds(True, low, high)
                self.log_widths += log(high - low)
        cdef double* table = self.padded(np.full(EARTH_ROWS * self.max_layers, NAN), NAN)
        point_at(&self.earth, table, self.max_layers)
        self.solvers = self.addresses(solvers)
        self.residuals = self.addresses(residuals)
        self.offset = <int*>self.reserve(len(sizes) + 1)
        for k in range(len(sizes) + 1):
            self.offset[k] = self.predicted_start + sum(sizes[:k])

    cdef double prior_change(self) noexcept nogil:
        cdef int i, p, n = count(self)
        cdef const Cell* cell = self.cell
        cdef double above = 0.0, product = 1.0, low, high
        cdef bint inside = True
        if not self.min_layers <= n <= self.max_layers:
            return -INFINITY
        for i in range(self.first_free, n):
            inside &= cell[i].position - above > self.min_gap
            above = cell[i].position
        if n > self.first_free:
            inside &= cell[self.first_free].position >= self.min_depth and above <= self.max_depth
        for p in range(PROPERTIES):
            if self.bounds[p].active:
                low = self.bounds[p].low
                high = self.bounds[p].high
                for i in range(n):
                    inside &= (cell[i].value[p] >= low) & (cell[i].value[p] <= high)
        if not inside:
            return -INFINITY
        cdef double log_prior = -self.log_normaliser[n] - n * self.log_widths
        if self.log_depth:  # each position has the density 1/z
            for i in range(self.first_free, n):
                product *= cell[i].position
                if i % 16 == 15 or i == n - 1:
                    log_prior -= log(product)
                    product = 1.0
        self.head.log_prior = log_prior
        return log_prior - (<Header*>self.current).log_prior

    cdef void build_earth(self) noexcept nogil:
        cdef int i, n = count(self)
        self.earth.n = n
        self.earth.height = self.head.height
        for i in range(n - 1):
            self.earth.thickness[i] = self.cell[i + 1].position - self.cell[i].position
        self.earth.thickness[n - 1] = 0.0
        if self.bounds[LOG10_RESISTIVITY].active:
            for i in range(n):
                self.earth.log10_resistivity[i] = self.cell[i].value[LOG10_RESISTIVITY]

    cdef int solve(self, double needed) except -1 nogil:
        cdef int k, later
        cdef double so_far = 0.0, at_best
        cdef double* predicted
        self.build_earth()
        for k in range(self.data_sets):
            if k:  # give up if even a perfect fit of the remaining data would not do
                at_best = so_far
                for later in range(k, self.data_sets):
                    at_best += (<Noise>self.noise_models[later]).ceiling(&self.noise[later])
                if at_best < needed:
                    so_far = -INFINITY
                    break
            predicted = self.trial + self.offset[k]
            if not (<Solver>self.solvers[k]).predict(&self.earth, predicted):
                return 0
            (<Residuals>self.residuals[k]).summarise(predicted, &self.noise[k].sums)
            so_far += (<Noise>self.noise_models[k]).evaluate(&self.noise[k])
        self.head.log_likelihood = so_far
        return 1

    cdef void commit(self, bint solved) noexcept nogil:
        cdef int start = self.predicted_start, end = self.offset[self.data_sets]
        memcpy(self.current, self.trial, used_bytes(self, self.trial))
        if solved:
            memcpy(self.current + start, self.trial + start, (end - start) * sizeof(double))

    cdef void roll_back(self, bint solved) noexcept nogil:
        memcpy(self.trial, self.current, used_bytes(self, self.current))


cdef inline size_t used_bytes(Layered model, const double* state) noexcept nogil:
    """The length of a state up to its last layer."""
    return model.model_start * sizeof(double) + <int>(<Header*>state).n_layers * sizeof(Cell)


cdef class LayeredMove(Move):
    def __init__(self, name, weight, Layered model not None, first_step=0.0, largest_step=0.0):
        super().__init__(name, weight, first_step, largest_step)
        self.model = model
