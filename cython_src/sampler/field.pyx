"""Prior and likelihood of a field of fixed cells."""

from libc.math cimport M_SQRT1_2, NAN, erfc, log, sqrt
from libc.string cimport memcpy, memset

from hpcinv._native.noise cimport SUMS, Noise, Residuals, add_sums
from hpcinv._native.rng cimport below
from hpcinv._native.solver cimport EARTH_ROWS, Solver, point_at
from hpcinv._native.target cimport unknowns_of

import numpy as np

HYPER_FIELDS = ("mean", "sill", "range")


cdef inline void copy(double* to, const double* source, int start, int count) noexcept nogil:
    memcpy(to + start, source + start, count * sizeof(double))


cdef class Field(Target):
    """`prior` is a hpcinv.models.field_prior.FieldPrior."""

    def __init__(self, prior, likelihood):
        self.basis = np.ascontiguousarray(prior.basis)
        self.amplitudes = np.ascontiguousarray(prior.amplitudes)
        self.lateral = np.ascontiguousarray(prior.lateral.weights)
        self.first_knot = prior.lateral.first.astype(np.intc)
        self.first_station, self.end_station = prior.lateral.reach().astype(np.intc)
        self.modes, self.cells = prior.basis.shape
        self.stations, self.knots = len(self.lateral), len(self.first_station)
        if self.amplitudes.shape[1] != self.modes:
            raise ValueError("the parts of the prior do not match")
        deviates = len(HYPER_FIELDS)
        sums = deviates + self.knots * self.modes
        values = sums + len(likelihood.solvers) * self.stations * SUMS
        size = values + self.stations * self.cells
        super().__init__(likelihood, size, self.stations)
        self.deviates_start = self.model_start + deviates
        self.sums_start = self.model_start + sums
        self.values_start = self.model_start + values
        self.hyper = <Hyper*>(self.trial + self.model_start)
        self.deviates = self.trial + self.deviates_start
        self.sums = <Sums*>(self.trial + self.sums_start)
        self.values = self.trial + self.values_start
        if len(self.amplitudes) > 1:
            self.log_shortest = log(prior.ranges[0])
            self.log_span = log(prior.ranges.max() / prior.ranges[0])
        if prior.bounds:
            self.uniform = True
            self.low, self.width = prior.bounds[0], prior.bounds[1] - prior.bounds[0]
        self.amplitude = self.reserve(self.modes)
        self.row = self.reserve(self.modes)
        point_at(&self.earth, self.padded(np.full(EARTH_ROWS * self.cells, NAN), NAN), self.cells)
        self.earth.n = self.cells
        for i in range(self.cells):
            self.earth.thickness[i] = prior.cell_thickness if i + 1 < self.cells else 0.0

    def start(self, state):
        self.touch(0, self.knots)
        return super().start(state)

    cdef void touch(self, int first, int end) noexcept nogil:
        self.touched_from = first
        self.touched_to = end
        self.reached_from = self.first_station[first]
        self.reached_to = self.end_station[end - 1] if end else 0

    cdef void touch_station(self, int station) noexcept nogil:
        self.reached_from, self.reached_to = station, station + 1

    cdef double prior_change(self) noexcept nogil:
        cdef const double* before = self.current + self.deviates_start
        cdef double change = 0.0
        cdef int i
        for i in range(self.touched_from * self.modes, self.touched_to * self.modes):
            change += before[i] * before[i] - self.deviates[i] * self.deviates[i]
        return 0.5 * change

    cdef double place_of_range(self, const Hyper* hyper) noexcept nogil:
        """From 0 for the shortest to 1 for the longest."""
        return (log(hyper.range) - self.log_shortest) / self.log_span if self.log_span else 0.0

    cdef void amplitudes_at(self, const Hyper* hyper, double* out) noexcept nogil:
        """With the root of the sill."""
        cdef int k, rows = self.amplitudes.shape[0]
        cdef double share = (rows - 1) * self.place_of_range(hyper), size = sqrt(hyper.sill)
        cdef int j = max(min(<int>share, rows - 2), 0)
        share -= j
        for k in range(self.modes):
            out[k] = size * (
                (1.0 - share) * self.amplitudes[j, k] + share * self.amplitudes[j + (rows > 1), k]
            )

    cdef void build_station(self, int station) noexcept nogil:
        cdef int i, j, k, cells = self.cells, modes = self.modes
        cdef double* m = self.values + station * cells
        cdef double* row = self.row
        cdef const double* source
        cdef double factor
        memset(row, 0, modes * sizeof(double))
        for j in range(min(self.lateral.shape[1], self.knots - self.first_knot[station])):
            factor = self.lateral[station, j]
            source = self.deviates + (self.first_knot[station] + j) * modes
            for k in range(modes):
                row[k] += factor * source[k]
        if self.uniform:
            for i in range(cells):
                m[i] = self.low + self.width * 0.5 * erfc(-M_SQRT1_2 * row[i])
            return
        for i in range(cells):
            m[i] = self.hyper.mean
        for k in range(modes):
            factor = row[k] * self.amplitude[k]
            source = &self.basis[k, 0]
            for i in range(cells):
                m[i] += factor * source[i]

    cdef int solve(self, double needed) except -1 nogil:
        if self.reached_to == 0:  # an unknown has moved that bears on every station
            self.touch(0, self.knots)
        cdef int first = self.reached_from, end = self.reached_to, station, k, at
        cdef bint whole = end - first == self.stations
        cdef double* predicted
        self.amplitudes_at(self.hyper, self.amplitude)
        for k in range(self.data_sets if whole else 0):  # so that rounding errors do not pile up
            memset(&self.noise[k].sums, 0, sizeof(Sums))
        for station in range(first, end):
            self.build_station(station)
            self.earth.log10_resistivity = self.values + station * self.cells
            for k in range(self.data_sets):
                at = k * self.stations + station
                self.earth.unknowns = unknowns_of(self, k, station)
                predicted = self.trial + self.offset[k] + station * (<Solver>self.solvers[k]).size
                if not (<Solver>self.solvers[k]).predict(&self.earth, predicted):
                    return 0
                if not whole:
                    if (<Noise>self.noise_models[k]).pointwise:  # the stored sums may be stale
                        self.summarise_state(k, station, &self.sums[at])
                    add_sums(&self.noise[k].sums, &self.sums[at], -1.0)
                (<Residuals>self.residuals[at]).summarise(predicted, self.noise + k, &self.sums[at])
                add_sums(&self.noise[k].sums, &self.sums[at], 1.0)
        self.score()
        return 1

    cdef void commit(self, bint solved) noexcept nogil:
        self.copy_changes(self.current, self.trial, solved)

    cdef void roll_back(self, bint solved) noexcept nogil:
        self.copy_changes(self.trial, self.current, solved)

    cdef void copy_changes(self, double* to, const double* source, bint solved) noexcept nogil:
        cdef int first = self.touched_from, count = self.touched_to - first, k, size
        cdef int sums_start = self.sums_start
        copy(to, source, 0, self.deviates_start)
        copy(to, source, self.deviates_start + first * self.modes, count * self.modes)
        if solved:
            first, count = self.reached_from, self.reached_to - self.reached_from
            copy(to, source, self.values_start + first * self.cells, count * self.cells)
            for k in range(self.data_sets):
                size = (<Solver>self.solvers[k]).size
                copy(to, source, sums_start + (k * self.stations + first) * SUMS, count * SUMS)
                copy(to, source, self.offset[k] + first * size, count * size)
        self.touch(0, 0)


cdef class FieldMove(Move):
    def __init__(self, name, weight, Field field not None, first_step=0.0, largest_step=0.0):
        super().__init__(name, weight, first_step, largest_step)
        self.field = field


cdef class BlockMove(FieldMove):
    def __init__(self, name, weight, Field field not None, starts, int span, *step):
        super().__init__(name, weight, field, *step)
        self.starts, self.span = np.array(starts, dtype=np.intc), span
        if span < 1 or min(starts) < 0 or max(starts) + span > field.knots:
            raise ValueError("a block lies outside the knots")
        self.factors = np.tile([1.0, 0.0], (len(starts), 1))
        if step:
            self.memory["factors"] = self.factors.base

    cdef double* open_block(self, Stream* stream) noexcept nogil:
        self.block = below(stream, self.starts.shape[0])
        self.factor = &self.factors[self.block, 0]
        self.field.touch(self.starts[self.block], self.starts[self.block] + self.span)
        return self.field.deviates + self.starts[self.block] * self.field.modes

    cdef int set_of_axes(self, int bands) noexcept nogil:
        cdef int band = <int>(bands * self.field.place_of_range(self.field.hyper))
        return self.block * bands + min(max(band, 0), bands - 1)
