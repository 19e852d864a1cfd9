"""Prior and likelihood of an earth with an unknown number of layers."""

from libc.math cimport INFINITY, NAN, log, sqrt
from libc.string cimport memcpy

from hpcinv._native.noise cimport Noise, Residuals
from hpcinv._native.solver cimport EARTH_ROWS, Solver, point_at
from hpcinv._native.target cimport Header

import numpy as np

CELL_FIELDS = ("position", "log10_resistivity", "vs")


cdef class Layered(Target):
    """`prior` is a hpcinv.models.partition.Partition; the lists have one entry per data set."""

    def __init__(self, prior, solvers, residuals, noise_models, bint prior_only, order):
        if sorted(order) != list(range(len(solvers))):
            raise ValueError("each data set needs one place in the order")
        self.min_layers, self.max_layers = prior.layers
        size = self.max_layers * len(CELL_FIELDS)
        super().__init__(solvers, residuals, noise_models, prior_only, size)
        self.cell = <Cell*>(self.trial + self.model_start)
        self.voronoi = prior.voronoi
        self.first_free = not prior.voronoi
        self.density_law = list(prior.density_law)
        self.min_depth = prior.min_depth
        self.max_depth = prior.max_depth
        self.min_gap = prior.min_gap
        self.log_depth = prior.log_depth
        self.log_normaliser = self.padded(prior.log_normaliser, 0.0)
        for p in range(PROPERTIES):
            if (name := CELL_FIELDS[1 + p]) in prior.bounds:
                low, high = prior.bounds[name]
                knots = prior.depth_bounds.get(name, np.empty((3, 0)))
                self.bounds[p] = Bounds(
                    True, low, high, knots.shape[1], self.padded(knots.ravel(), 0.0)
                )
                for n in range(0 if knots.size else self.max_layers + 1):
                    self.log_normaliser[n] += n * log(high - low)
        cdef double* table = self.padded(np.full(EARTH_ROWS * self.max_layers, NAN), NAN)
        point_at(&self.earth, table, self.max_layers)
        self.order = <int*>self.reserve(len(order))
        for k in range(len(order)):
            self.order[k] = order[k]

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
        cdef double log_prior = -self.log_normaliser[n]
        for p in range(PROPERTIES):
            if self.bounds[p].knots:
                log_prior += self.log_value_prior(p)
        if self.log_depth:  # each position has the density 1/z
            for i in range(self.first_free, n):
                product *= cell[i].position
                if i % 16 == 15 or i == n - 1:
                    log_prior -= log(product)
                    product = 1.0
        self.head.log_prior = log_prior
        return log_prior - (<Header*>self.current).log_prior

    cdef double log_value_prior(self, int p) noexcept nogil:
        """Under bounds taken at the nucleus, the layer's middle or the half-space's top."""
        cdef int i, k = 0, n = count(self), knots = self.bounds[p].knots
        cdef const double* depth = self.bounds[p].table
        cdef const double* lows = depth + knots
        cdef const double* highs = lows + knots
        cdef double z, share, low, high, log_prior = 0.0
        for i in range(n):
            z = self.cell[i].position
            if not self.voronoi and i + 1 < n:
                z += 0.5 * thickness(self, i)
            while k + 2 < knots and depth[k + 1] < z:
                k += 1
            share = min(max((z - depth[k]) / (depth[k + 1] - depth[k]), 0.0), 1.0)
            low = lows[k] + share * (lows[k + 1] - lows[k])
            high = highs[k] + share * (highs[k + 1] - highs[k])
            if not low <= self.cell[i].value[p] <= high:
                return -INFINITY
            log_prior -= log(high - low)
        return log_prior

    cdef void build_earth(self) noexcept nogil:
        cdef int i, n = count(self)
        self.earth.n = n
        self.earth.height = self.head.height
        for i in range(n - 1):
            self.earth.thickness[i] = thickness(self, i)
        self.earth.thickness[n - 1] = 0.0
        if self.bounds[LOG10_RESISTIVITY].active:
            for i in range(n):
                self.earth.log10_resistivity[i] = self.cell[i].value[LOG10_RESISTIVITY]
        if self.bounds[VS].active:
            for i in range(n):
                self.earth.vs[i] = self.cell[i].value[VS]
                self.earth.vp[i] = self.earth.vs[i] * self.head.vp_vs
                self.earth.density[i] = density(self.density_law, self.earth.vp[i])

    cdef int solve(self, double needed) except -1 nogil:
        cdef int turn, later, k
        cdef double so_far = 0.0, at_best
        cdef double* predicted
        self.build_earth()
        for turn in range(self.data_sets):
            if turn:  # give up if even a perfect fit of the remaining data would not do
                at_best = so_far
                for later in range(turn, self.data_sets):
                    k = self.order[later]
                    at_best += (<Noise>self.noise_models[k]).ceiling(&self.noise[k])
                if at_best < needed:
                    so_far = -INFINITY
                    break
            k = self.order[turn]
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


cdef inline double density(const double* law, double vp) noexcept nogil:
    cdef double powers = law[1] + vp * (law[2] + vp * (law[3] + vp * (law[4] + vp * law[5])))
    return law[0] + vp * powers + (law[6] * sqrt(sqrt(vp)) if law[6] else 0.0)


cdef inline size_t used_bytes(Layered model, const double* state) noexcept nogil:
    """The length of a state up to its last layer."""
    return model.model_start * sizeof(double) + <int>(<Header*>state).n_layers * sizeof(Cell)


cdef class LayeredMove(Move):
    def __init__(self, name, weight, Layered model not None, first_step=0.0, largest_step=0.0):
        super().__init__(name, weight, first_step, largest_step)
        self.model = model
