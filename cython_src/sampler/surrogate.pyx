"""A cheap stand-in for a solver: a regression of its data on integrals through the layers.

It knows no physics. With s the reciprocal of a property, such as conductivity or slowness, it
takes four integrals from the surface down to each of some knots:

    Int s dz,     Int dz down to where Int s dz has a given value,     Int dz / s,     Int g(s) dz.

g is sqrt(s) for a logarithmic property, and otherwise 1 / s^2. Each integral fades out linearly
between two knots, so that it is smooth in the depths of the interfaces. An integral I becomes the
feature u = (I - m) / (I + m), where m is its usual value, and the first two give u^2 too.

The features give RANK components of the data. Products of the leading ones and of the unknowns
correct those. hpcinv/models/regression.py finds the tables.

A thorough surrogate has no squares or products. Its features pass through two layers of a neural
network, each of which bends its sums z to (z + sqrt(z^2 + 1)) / 2 (hpcinv/models/network.py).
"""

cimport cython
from libc.math cimport M_LN2, M_LN10
from libc.string cimport memcpy

from hpcinv._native.layered cimport Layered
from hpcinv._native.short_vector cimport (
    SHORT_LANES, add_product, short_exp2, short_max, short_min, short_splat, short_sqrt, short_vec,
    shortened,
)
from hpcinv._native.solver cimport Earth, Solver

import numpy as np

cdef enum:
    RANK = 16  # a whole number of vectors on every instruction set, as the knots are
    LEADING = 6
    MOST_UNKNOWNS = 4
    UNITS = 64  # of each layer of a network

COMPONENTS, MULTIPLIED = RANK, LEADING


# A weight that falls from 1 at `start` to 0 at `end`. The bend is 0.5 / (end - start).
cdef struct Ramp:
    short_vec start, end, bend


cdef inline Ramp ramp_at(const float* edges, int knots) noexcept nogil:
    return Ramp(
        (<short_vec*>edges)[0], (<short_vec*>(edges + knots))[0],
        (<short_vec*>(edges + 2 * knots))[0],
    )


cdef inline short_vec faded(const Ramp* ramp, float z) noexcept nogil:
    """The integral of that weight from 0 to z."""
    cdef short_vec reach = short_min(short_splat(z), ramp.end)
    cdef short_vec past = short_max(reach - ramp.start, short_splat(0.0))
    return reach - past * (past * ramp.bend)


@cython.final
cdef class Surrogate(Solver):
    """For data that sense the properties `sensed`, and the numbers at `slots` of the state."""

    cdef readonly dict tables
    cdef Layered model
    cdef readonly bint is_network
    cdef int integral_count, square_count, layer_stride
    cdef int knots, sensed_count, slot_count, feature_count, product_count, padded_size
    cdef int sensed[3]
    cdef int slots[MOST_UNKNOWNS]
    cdef float* edges  # (property, depth or integral, start or end or bend, knot)
    cdef float* usual  # (property, integral, knot)
    cdef float* scaling  # (offset or factor, unknown)
    cdef float* linear  # (feature, component); the unknowns follow the features
    cdef float* quadratic  # (product, component)
    cdef float* network[3]  # in place of those two: (input and last the offset, output)
    cdef float* basis  # (component, datum)
    cdef float* offsets  # of the components, and then of the data
    cdef float* features
    cdef float* products  # or the units of both layers
    cdef float* response
    cdef float* layers  # (s or 1 / s or g, layer)

    def __init__(self, Layered model not None, int size, sensed, slots, int knots, bint thorough):
        if knots % RANK or not all([0 <= p < model.property_count for p in sensed]):
            raise ValueError("expected knots in sixteens, and properties of the model")
        if not all([0 <= slot < model.model_start for slot in slots]):
            raise IndexError("not a scalar of the state")
        self.model, self.size, self.knots, self.tables = model, size, knots, {}
        self.sensed_count, self.slot_count = len(sensed), min(len(slots), MOST_UNKNOWNS)
        for i in range(self.sensed_count):
            self.sensed[i] = sensed[i]
        for i in range(self.slot_count):
            self.slots[i] = slots[i]
        self.is_network, self.integral_count = thorough, 4
        self.square_count = 0 if self.is_network else 2
        factors, kinds = LEADING + self.slot_count, self.integral_count + self.square_count
        self.feature_count = self.sensed_count * kinds * knots + MOST_UNKNOWNS
        self.product_count = 4 * ((factors * (factors + 1) // 2 + 3) // 4)
        self.padded_size = RANK * ((size + RANK - 1) // RANK)
        self.edges = self.table("edges", (self.sensed_count, 2, 3, knots))
        self.usual = self.table("usual", (self.sensed_count, self.integral_count, knots))
        self.scaling = self.table("scaling", (2, MOST_UNKNOWNS))
        if self.is_network:
            self.network[0] = self.table("first layer", (self.feature_count + 1, UNITS))
            self.network[1] = self.table("second layer", (UNITS + 1, UNITS))
            self.network[2] = self.table("last layer", (UNITS + 1, RANK))
        else:
            self.linear = self.table("linear", (self.feature_count, RANK))
            self.quadratic = self.table("quadratic", (self.product_count, RANK))
        self.basis = self.table("basis", (RANK, self.padded_size))
        self.offsets = self.table("offsets", (RANK + self.padded_size,))
        self.features = <float*>self.reserve(self.feature_count)
        self.products = <float*>self.reserve(max(self.product_count, 2 * UNITS))
        self.response = <float*>self.reserve(RANK + self.padded_size)
        self.layer_stride = model.max_layers // SHORT_LANES + 1
        self.layers = <float*>self.reserve(2 * self.layer_stride * SHORT_LANES)

    cdef float* table(self, str name, tuple shape) except NULL:
        cdef Py_ssize_t count = np.prod(shape)
        block = np.zeros(count + RANK, np.float32)
        cdef float[::1] floats = block
        cdef Py_ssize_t first = (-(<size_t>&floats[0] // sizeof(float))) % RANK
        self.tables[name] = block[first:first + count].reshape(shape)
        self.blocks.append(block)
        return &floats[first]

    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        cdef int i, j, k
        cdef int count = self.integral_count * self.knots, squares = self.square_count * self.knots
        cdef float* own
        cdef const float* usual
        cdef float* response = self.response
        cdef short_vec integral, middle, u
        for j in range(self.sensed_count):
            own, usual = self.features + j * (count + squares), self.usual + j * count
            self.integrate(earth, j, own)
            for k in range(count // SHORT_LANES):
                integral, middle = (<short_vec*>own)[k], (<short_vec*>usual)[k]
                (<short_vec*>own)[k] = (integral - middle) / (integral + middle)
            for k in range(squares // SHORT_LANES):
                u = (<short_vec*>own)[k]
                (<short_vec*>(own + count))[k] = u * u
        own = self.features + self.feature_count - MOST_UNKNOWNS
        for i in range(self.slot_count):
            own[i] = self.model.trial[self.slots[i]] - self.scaling[i]
            own[i] *= self.scaling[MOST_UNKNOWNS + i]
        for k in range((RANK + self.padded_size) // SHORT_LANES):
            (<short_vec*>response)[k] = (<short_vec*>self.offsets)[k]
        if self.is_network:
            self.run_network(response)
        else:
            self.regress(own, response)
        self.add(response, RANK, self.basis, self.padded_size, response + RANK)
        for i in range(self.size):
            out[i] = response[RANK + i]
        return 1

    cdef inline void run_network(self, float* components) noexcept nogil:
        cdef int k, layer, count = self.feature_count
        cdef const float* inputs = self.features
        cdef float* units = self.products
        cdef short_vec z
        for layer in range(2):
            memcpy(units, self.network[layer] + count * UNITS, UNITS * sizeof(float))
            self.add(inputs, count, self.network[layer], UNITS, units)
            for k in range(UNITS // SHORT_LANES):
                z = (<short_vec*>units)[k]
                (<short_vec*>units)[k] = (z + short_sqrt(z * z + short_splat(1.0))) * <float>0.5
            inputs, count = units, UNITS
            units += UNITS
        memcpy(components, self.network[2] + UNITS * RANK, RANK * sizeof(float))
        self.add(inputs, UNITS, self.network[2], RANK, components)

    cdef inline void regress(self, const float* unknowns, float* response) noexcept nogil:
        cdef int i, j, factors = LEADING + self.slot_count
        cdef float factor[LEADING + MOST_UNKNOWNS]
        cdef float* own = self.products
        self.add(self.features, self.feature_count, self.linear, RANK, response)
        memcpy(factor, response, LEADING * sizeof(float))
        memcpy(factor + LEADING, unknowns, MOST_UNKNOWNS * sizeof(float))
        for i in range(LEADING):  # of fixed length, which unrolls
            for j in range(i + 1):
                own[i * (i + 1) // 2 + j] = factor[i] * factor[j]
        for i in range(LEADING, factors):
            for j in range(i + 1):
                own[i * (i + 1) // 2 + j] = factor[i] * factor[j]
        self.add(self.products, self.product_count, self.quadratic, RANK, response)

    cdef inline void add(
        self, const float* factors, int count, const float* table, int width, float* out
    ) noexcept nogil:
        cdef int k
        for k in range(width // SHORT_LANES):
            add_product(factors, count, table + k * SHORT_LANES, width, out + k * SHORT_LANES)

    cdef inline void describe_layers(self, const Earth* earth, int p) noexcept nogil:
        """Fill the rows of s, 1 / s and g."""
        cdef int i, width = self.layer_stride
        cdef const double* value = self.model.properties[p].row
        cdef short_vec* rows = <short_vec*>self.layers
        cdef short_vec own
        for i in range((earth.n + SHORT_LANES - 1) // SHORT_LANES):
            own = shortened(value + i * SHORT_LANES)
            if self.model.properties[p].logarithmic:
                own = short_exp2(own * <float>(-0.5 * M_LN10 / M_LN2))
                rows[i], rows[2 * width + i] = own * own, own
                rows[width + i] = short_splat(1.0) / rows[i]
            else:
                rows[i], rows[width + i] = short_splat(1.0) / own, own
                rows[2 * width + i] = own * own

    cdef inline void integrate(self, const Earth* earth, int j, float* out) noexcept nogil:
        """The integrals of the j-th sensed property."""
        cdef int i, k, block, knots = self.knots, last = earth.n - 1
        cdef const float* s = self.layers
        cdef const float* inverse = s + self.layer_stride * SHORT_LANES
        cdef const float* g = inverse + self.layer_stride * SHORT_LANES
        cdef const float* depths = self.edges + 6 * j * knots
        cdef const float* totals = depths + 3 * knots
        cdef short_vec first, second, third, fourth, above, below, part, earlier, later
        cdef Ramp in_depth, in_total
        cdef float deepest, greatest, depth, total, thickness
        self.describe_layers(earth, self.sensed[j])
        for block in range(knots // SHORT_LANES):
            k = block * SHORT_LANES
            in_depth, in_total = ramp_at(depths + k, knots), ramp_at(totals + k, knots)
            deepest = depths[knots + k + SHORT_LANES - 1]
            greatest = totals[knots + k + SHORT_LANES - 1]
            first = second = third = fourth = above = earlier = short_splat(0.0)
            depth = total = 0.0
            for i in range(earth.n):
                thickness = earth.thickness[i] if i < last else deepest + greatest * inverse[i]
                depth += thickness
                total += thickness * s[i]
                below, later = faded(&in_depth, depth), faded(&in_total, total)
                part = below - above
                first += part * s[i]
                second += (later - earlier) * inverse[i]
                third += part * inverse[i]
                fourth += part * g[i]
                if depth >= deepest and total >= greatest:
                    break
                above, earlier = below, later
            (<short_vec*>(out + k))[0] = first
            (<short_vec*>(out + knots + k))[0] = second
            (<short_vec*>(out + 2 * knots + k))[0] = third
            (<short_vec*>(out + 3 * knots + k))[0] = fourth

    def integrals(self, const float[:, ::1] states):
        """(state, property, integral, knot), of states that are cut off after their last layer."""
        result = np.empty((len(states), *self.tables["usual"].shape), np.float32)
        cdef float[:, :, :, ::1] out = result
        cdef int row, i, j, used = min(states.shape[1], self.model.predicted_start)
        for row in range(states.shape[0]):
            for i in range(used):
                self.model.trial[i] = states[row, i]
            self.model.build_earth()
            for j in range(self.sensed_count):
                self.integrate(&self.model.earth, j, &out[row, j, 0, 0])
        self.model.trial_state[:] = self.model.state
        return result
