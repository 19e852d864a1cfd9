"""Prior and likelihood of an earth with an unknown number of layers."""

from libc.math cimport INFINITY, NAN, log
from libc.string cimport memcpy

from hpcinv._native.noise cimport Noise, Residuals
from hpcinv._native.solver cimport EARTH_ROWS, Solver, point_at
from hpcinv._native.steps cimport level_of, level_per_value, mass_up_to, step_density
from hpcinv._native.target cimport Header, unknowns_of

import numpy as np

cdef enum:
    READ_AHEAD = 16  # doubles past the end of a row, which a surrogate loads with it

CELL_SIZE = 1 + PROPERTY_SLOTS  # doubles: the position, then the properties in their order


cdef class Layered(Target):
    """`prior` is a hpcinv.models.partition.Partition. `order` is that in which to solve."""

    def __init__(self, prior, likelihood, RockLaw rocks not None, order):
        self.rocks, self.rock_reader = rocks, len(likelihood.solvers)
        self.prior_reader = self.rock_reader + 1
        if len(likelihood.unknowns.by_reader[self.prior_reader][1]) != len(prior.properties):
            raise ValueError("each property needs a step scale")
        if sorted(order) != list(range(len(likelihood.solvers))):
            raise ValueError("each data set needs one place in the order")
        if len(likelihood.unknowns.by_reader[self.rock_reader][1]) != rocks.unknown_count:
            raise ValueError("the rock law does not take the unknowns that are declared for it")
        if len(prior.properties) > PROPERTY_SLOTS:
            raise ValueError(f"a layer holds at most {PROPERTY_SLOTS} properties")
        self.min_layers, self.max_layers = prior.layers
        super().__init__(likelihood, self.max_layers * CELL_SIZE)
        self.cell = <Cell*>(self.trial + self.model_start)
        self.voronoi = prior.voronoi
        self.first_free = not prior.voronoi
        self.min_depth = prior.min_depth
        self.max_depth = prior.max_depth
        self.min_gap = prior.min_gap
        self.log_depth = prior.log_depth
        self.log_normaliser = self.padded(prior.log_normaliser, 0.0)
        rows = np.full(EARTH_ROWS * self.max_layers + READ_AHEAD, NAN)
        cdef double* table = self.padded(rows, NAN)
        point_at(&self.earth, table, self.max_layers)
        self.property_count = len(prior.properties)
        for p, declared in enumerate(prior.properties):
            low, high = prior.bounds[declared.name]
            knots = prior.depth_bounds.get(declared.name, np.empty((3, 0)))
            self.properties[p] = Property(
                declared.logarithmic, table + <int>(declared.row * self.max_layers),
                low, high, knots.shape[1], self.padded(knots.ravel(), 0.0),
                declared.name in prior.stepped, prior.falls.get(declared.name, 1.0),
                prior.least_shares.get(declared.name, 0.0),
            )
            self.conditional |= not is_flat(&self.properties[p])
            for n in range(self.max_layers + 1 if is_flat(&self.properties[p]) else 0):
                self.log_normaliser[n] += n * log(high - low)
        for n in range(1, self.max_layers + 1):
            self.log_normaliser[n] -= prior.log_count_weights[n]
        self.order = <int*>self.reserve(len(order))
        for k in range(len(order)):
            self.order[k] = order[k]

    cdef double prior_change(self) noexcept nogil:
        cdef int i, p, n = count(self)
        cdef const Cell* cell = self.cell
        cdef double above = 0.0, product = 1.0, low, high
        if not self.min_layers <= n <= self.max_layers:
            return -INFINITY
        for i in range(self.first_free, n):
            if not cell[i].position - above > self.min_gap:
                return -INFINITY
            above = cell[i].position
        if n > self.first_free:
            if cell[self.first_free].position < self.min_depth or above > self.max_depth:
                return -INFINITY
        for p in range(self.property_count):
            low, high = self.properties[p].low, self.properties[p].high
            for i in range(n):
                if not low <= cell[i].value[p] <= high:
                    return -INFINITY
        cdef double log_prior = -self.log_normaliser[n]
        for p in range(self.property_count if self.conditional else 0):
            if not is_flat(&self.properties[p]):
                log_prior += self.log_value_prior(p)
        if self.log_depth:  # each position has the density 1/z
            for i in range(self.first_free, n):
                product *= cell[i].position
                if not 1e-200 < product < 1e200:
                    log_prior -= log(product)
                    product = 1.0
            log_prior -= log(product)
        self.head.log_prior = log_prior
        return log_prior - (<Header*>self.current).log_prior

    cdef double log_value_prior(self, int p) noexcept nogil:
        """The density of each layer's value, given those above it. Each is normalised over the
        room that the layer has, so that the prior on the layer count stays as declared.
        """
        cdef const Property* own = &self.properties[p]
        cdef int i, k = 0, n = count(self)
        cdef double per_scale = 1.0 / unknowns_of(self, self.prior_reader, 0)[p]
        cdef double value, level, low = own.low, high = own.high, least = own.low, above = 0.0
        cdef double step, per_fall = 1.0 / own.fall, log_prior = 0.0, product = 1.0
        cdef double low_level = level_of(own, low), high_level = level_of(own, high)
        for i in range(n):
            value = self.cell[i].value[p]
            if own.knots:
                k = bounds_at(self, own, i, k, &low, &high)
                low_level, high_level = level_of(own, low), level_of(own, high)
            if least > low:
                low, low_level = least, level_of(own, least)
            if not low <= value <= high:
                return -INFINITY
            if own.least_share:
                least = max(least, own.least_share * value)
            if not own.stepped:
                log_prior -= log(high - low)
                continue
            level = level_of(own, value)
            product *= level_per_value(own, value)
            if i == 0:
                product /= high_level - low_level
            else:
                step = (level - above) * per_scale
                product *= per_scale * step_density(step * per_fall if step < 0.0 else step) / (
                    mass_up_to((high_level - above) * per_scale, per_fall)
                    - mass_up_to((low_level - above) * per_scale, per_fall)
                )
            above = level
            if i % 16 == 15 or i == n - 1:
                log_prior += log(product)
                product = 1.0
        return log_prior

    cdef void build_earth(self) noexcept nogil:
        cdef int i, p, n = count(self)
        cdef double* row
        self.earth.n = n
        if self.voronoi:
            for i in range(n - 1):
                self.earth.thickness[i] = thickness(self, i)
        else:
            for i in range(n - 1):
                self.earth.thickness[i] = self.cell[i + 1].position - self.cell[i].position
        self.earth.thickness[n - 1] = 0.0
        for p in range(self.property_count):
            row = self.properties[p].row
            for i in range(n):
                row[i] = self.cell[i].value[p]
        if self.rocks.unknown_count:
            self.earth.unknowns = unknowns_of(self, self.rock_reader, 0)
        self.rocks.complete(&self.earth)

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
            self.earth.unknowns = unknowns_of(self, k, 0)
            if not (<Solver>self.solvers[k]).predict(&self.earth, predicted):
                return 0
            (<Residuals>self.residuals[k]).summarise(predicted, self.noise + k, &self.noise[k].sums)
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


cdef inline int bounds_at(
    Layered model, const Property* own, int i, int k, double* low, double* high
) noexcept nogil:
    """Those at cell i's nucleus, the layer's middle or the half-space's top. The search for the
    knot above begins at `k`, and its end is returned.
    """
    cdef const double* depth = own.table
    cdef const double* lows = depth + own.knots
    cdef const double* highs = lows + own.knots
    cdef double share, z = model.cell[i].position
    if not model.voronoi and i + 1 < count(model):
        z += 0.5 * thickness(model, i)
    while k + 2 < own.knots and depth[k + 1] < z:
        k += 1
    share = min(max((z - depth[k]) / (depth[k + 1] - depth[k]), 0.0), 1.0)
    low[0] = lows[k] + share * (lows[k + 1] - lows[k])
    high[0] = highs[k] + share * (highs[k + 1] - highs[k])
    return k


cdef inline bint is_flat(const Property* own) noexcept nogil:
    return not (own.knots or own.stepped or own.least_share)


cdef inline size_t used_bytes(Layered model, const double* state) noexcept nogil:
    """The length of a state up to its last layer."""
    return model.model_start * sizeof(double) + <int>(<Header*>state).n_layers * sizeof(Cell)


cdef class LayeredMove(Move):
    def __init__(self, name, weight, Layered model not None, first_step=0.0, largest_step=0.0):
        super().__init__(name, weight, first_step, largest_step)
        self.model = model
        self.top = model.max_layers
