"""Prior and likelihood of an earth with an unknown number of layers."""

from libc.math cimport INFINITY, M_LN10, M_LOG10E, NAN, isnan, log
from libc.string cimport memcpy

from hpcinv._native.noise cimport Noise, Residuals
from hpcinv._native.solver cimport EARTH_ROWS, READ_AHEAD, Solver, point_at
from hpcinv._native.steps cimport level_of, squared_density_within
from hpcinv._native.target cimport Header, unknowns_of

import numpy as np

CELL_SIZE = 1 + PROPERTY_SLOTS  # doubles: the position, then the properties in their order


cdef class Layered(Target):
    """`prior` is a hpcinv.models.partition.Partition. `order` is that in which to solve."""

    def __init__(self, prior, likelihood, RockLaw rocks not None, order):
        self.rocks, self.rock_reader = rocks, len(likelihood.solvers)
        self.prior_reader = self.rock_reader + 1
        if likelihood.unknowns.by_reader[self.prior_reader][1].size != 2 * len(prior.properties):
            raise ValueError("each property needs a step scale, and a value for the half-space")
        if sorted(order) != list(range(len(likelihood.solvers))):
            raise ValueError("each data set needs one place in the order")
        if likelihood.unknowns.by_reader[self.rock_reader][1].size != rocks.unknown_count:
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
        cdef int stride = self.max_layers + 1  # the rock law may cut a layer
        cdef double* table = self.padded(np.full(EARTH_ROWS * stride + READ_AHEAD, NAN), NAN)
        point_at(&self.earth, table, stride)
        self.has_overrides = bool(prior.dead_zones or prior.own_half_space)
        self.property_count = len(prior.properties)
        for p, declared in enumerate(prior.properties):
            low, high = prior.bounds[declared.name]
            knots = prior.depth_bounds.get(declared.name, np.empty((3, 0)))
            self.properties[p] = Property(
                declared.is_level, table + <int>(declared.row * stride),
                low, high, knots.shape[1], self.padded(knots.ravel(), 0.0),
                declared.name in prior.stepped, prior.falls.get(declared.name, 1.0),
                prior.least_shares.get(declared.name, 0.0),
                prior.dead_zones.get(declared.name, 0.0), declared.is_secondary,
            )
            self.conditional |= not is_flat(&self.properties[p])
            for n in range(self.max_layers + 1 if is_flat(&self.properties[p]) else 0):
                self.log_normaliser[n] += n * log(high - low)
        for n in range(1, self.max_layers + 1):
            self.log_normaliser[n] -= prior.log_count_weights[n]
        self.scratch = self.reserve(4 * self.max_layers)
        self.order = <int*>self.reserve(len(order))
        for k in range(len(order)):
            self.order[k] = order[k]

    cdef double prior_change(self) noexcept nogil:
        cdef int i, p, n = count(self)
        cdef const Cell* cell = self.cell
        cdef double above = 0.0, low, high, least_gap = self.min_gap
        if not self.min_layers <= n <= self.max_layers:
            return -INFINITY
        for i in range(self.first_free, n):
            if not cell[i].position - above > least_gap:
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
            log_prior -= log_product(
                &cell[self.first_free].position, n - self.first_free, 1 + PROPERTY_SLOTS
            )
        self.head.log_prior = log_prior
        return log_prior - (<Header*>self.current).log_prior

    cdef double log_value_prior(self, int p) noexcept nogil:
        """The density of each layer's value, given those above it. Each is normalised over the
        room that the layer has, so that the prior on the layer count stays as declared.
        """
        cdef const Property* own = &self.properties[p]
        cdef int i, n = count(self)
        cdef double* value = self.scratch
        cdef double* low = value + self.max_layers
        cdef double* high = low + self.max_layers
        cdef double* factor = high + self.max_layers
        if not find_room(self, p, value, low, high):
            return -INFINITY
        if not own.stepped:
            for i in range(n):
                factor[i] = high[i] - low[i]
            return -log_product(factor, n, 1)
        cdef double log_slopes = 0.0 if own.logarithmic else to_levels(own, n, value, low, high)
        cdef double per_scale = 1.0 / unknowns_of(self, self.prior_reader, 0)[p]
        cdef double per_fall = 1.0 / own.fall
        factor[0] = 1.0 / ((high[0] - low[0]) * (high[0] - low[0]))
        for i in range(1, n):
            factor[i] = per_scale * per_scale * squared_density_within(
                (value[i] - value[i - 1]) * per_scale, (low[i] - value[i - 1]) * per_scale,
                (high[i] - value[i - 1]) * per_scale, per_fall,
            )
        return log_slopes + 0.5 * log_product(factor, n, 1)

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
        if self.has_overrides:
            self.override()
        if self.rocks.unknown_count:
            self.earth.unknowns = unknowns_of(self, self.rock_reader, 0)
        self.rocks.complete(&self.earth)

    cdef void override(self) noexcept nogil:
        cdef const double* given = unknowns_of(self, self.prior_reader, 0) + self.property_count
        cdef double* row
        cdef double zone
        cdef int i, p
        for p in range(self.property_count):
            row, zone = self.properties[p].row, self.properties[p].dead_zone
            for i in range(self.earth.n if zone else 0):
                row[i] = beyond(row[i], zone)
            if not isnan(given[p]):
                row[self.earth.n - 1] = given[p]

    def layers(self):
        """The state's earth as a table, in the form that solvers take."""
        self.build_earth()
        return np.array([
            [self.earth.thickness[row * (self.max_layers + 1) + i] for i in range(self.earth.n)]
            for row in range(<int>EARTH_ROWS)
        ])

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


cdef inline double log_product(const double* factors, int count, int stride) noexcept nogil:
    """With one logarithm for many factors, each of which lies between 1e-60 and 1e60."""
    cdef double product = 1.0, total = 0.0
    cdef int i
    for i in range(0, count - 1, 2):
        product *= factors[i * stride] * factors[(i + 1) * stride]
        if not 1e-120 < product < 1e120:
            total += log(product)
            product = 1.0
    return total + log(product * factors[(count - 1) * stride] if count % 2 else product)


cdef inline bint find_room(
    Layered model, int p, double* value, double* low, double* high
) noexcept nogil:
    """List each layer's value and its bounds, given those above. False if one lies outside."""
    cdef const Property* own = &model.properties[p]
    cdef double least = own.low, greatest = own.high
    cdef int i, k = 0, n = count(model)
    for i in range(n):
        value[i], low[i], high[i] = model.cell[i].value[p], least, greatest
    for i in range(n if own.knots or own.least_share else 0):
        if own.knots:
            k = bounds_at(model, own, i, k, low + i, high + i)
        low[i] = max(low[i], least)
        if not low[i] <= value[i] <= high[i]:
            return False
        if own.least_share:
            least = max(least, own.least_share * value[i])
    return True


cdef inline double to_levels(
    const Property* own, int n, double* value, double* low, double* high
) noexcept nogil:
    """In place. Returns the log of the derivatives, which give a density of values."""
    cdef double total = 0.0, last_low = NAN, last_high = NAN
    cdef bint is_same_low, is_same_high
    cdef int i
    for i in range(n):
        value[i] = level_of(own, value[i])
        total += value[i]
        is_same_low, is_same_high = low[i] == last_low, high[i] == last_high
        last_low, last_high = low[i], high[i]
        low[i] = low[i - 1] if is_same_low else level_of(own, low[i])
        high[i] = high[i - 1] if is_same_high else level_of(own, high[i])
    return n * log(M_LOG10E) - M_LN10 * total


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
