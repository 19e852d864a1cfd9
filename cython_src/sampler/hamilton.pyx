"""Hamiltonian steps of a field (Duane et al. 1987), under forces that need no solve.

EM data are far from linear in the log resistivities m. They go by the conductance S from the
surface down to each cell, and a conductor hides what lies below it. So each station's residuals,
over their errors, are taken to be

    r = offset + kernel x S / (S + knee) + slopes x q,     S[k] = the sum of 10^-m[i] for i <= k,

where q are the station's sampled unknowns, which stay as they are. The path follows the gradient of
that misfit and of the prior. Leapfrog steps keep volume and can be retraced under any force that
depends on the position alone, so the true likelihood at the end of the path makes the move exact.
"""

cimport cython
from libc.math cimport INFINITY, M_LN10, sqrt
from libc.string cimport memcpy, memset

from hpcinv._native.field cimport BlockMove, Field
from hpcinv._native.rng cimport Stream, below, between, normal
from hpcinv._native.solver cimport Solver
from hpcinv._native.vector cimport LANES, splat, total, vec, vexp, vmin

import numpy as np

HALF_SPACE_SHARE = 0.4  # of all the cells; in S it counts for so many

cdef double LONGEST_LEAP = 0.12  # where the masses give each axis a period of 2 pi
cdef double SOFT = 0.5  # times the data's force; it frees a field that the approximation underrates

cdef enum:
    FEWEST_LEAPS = 4


cdef inline double dot(const double* a, const double* b, int count) noexcept nogil:
    cdef vec parts = splat(0.0)
    cdef int i, whole = count // LANES
    for i in range(whole):
        parts += (<vec*>a)[i] * (<vec*>b)[i]
    cdef double result = total(parts)
    for i in range(whole * LANES, count):
        result += a[i] * b[i]
    return result


cdef inline void add(double* to, double factor, const double* source, int count) noexcept nogil:
    cdef int i, whole = count // LANES
    for i in range(whole):
        (<vec*>to)[i] += factor * (<vec*>source)[i]
    for i in range(whole * LANES, count):
        to[i] += factor * source[i]


@cython.final
cdef class Hamiltonian(BlockMove):
    """Its masses are the curvatures of a WeightedPCN.

    memory["scale"] has the noise scale of each data set that the kernels are made for, or 0 if
    the force is not to follow that scale.
    """

    cdef int size, bands
    cdef int width  # of a row of cells, in whole vectors on every instruction set
    cdef double half_space, strength
    cdef const double* basis
    cdef const double[:, :, ::1] axes
    cdef const double[:, ::1] curvature
    cdef double[:, :, ::1] kernel  # (station, datum, cell)
    cdef double[:, ::1] offset, knee
    cdef double[::1] scale
    cdef int[:, ::1] slots  # (station, unknown)
    cdef double[:, :, ::1] slopes  # (station, datum, unknown)
    cdef float[:, :, ::1] records  # (station, record, cell and then unknown and then datum)
    cdef double[::1] recorded  # by station
    cdef double* momentum  # along the axes, as is `ease`
    cdef double* ease  # 1 / sqrt(mass)
    cdef double* gradient  # by deviate
    cdef double* conductivity
    cdef double* conductance
    cdef double* features
    cdef double* by_cell

    def __init__(
        self, name, weight, Field field not None, starts, int span, axes, curvature, slots
    ):
        super().__init__(name, weight, field, starts, span, 0.3, 3.0)
        self.wanted_acceptance = 0.42
        self.size, self.half_space = span * field.modes, HALF_SPACE_SHARE * field.cells
        self.axes, self.curvature, self.bands = axes, curvature, len(axes) // len(starts)
        if field.uniform:
            raise ValueError("expected a Gaussian field")
        if axes.shape != (*curvature.shape, self.size) or axes.shape[1] != self.size:
            raise ValueError("the axes do not match the blocks")
        data = (len(field.state) - field.predicted_start) // field.stations
        self.width = 8 * ((field.cells + 7) // 8)
        basis = np.pad(field.basis, ((0, 0), (0, self.width - field.cells)))
        self.basis = self.padded(basis.ravel(), 0.0)
        self.kernel = self.memory["kernel"] = np.zeros((field.stations, data, self.width))
        self.offset = self.memory["offset"] = np.zeros((field.stations, data))
        if len(slots) != field.stations or not ((0 <= slots) & (slots < field.model_start)).all():
            raise IndexError("expected scalars of the state for each station")
        self.slots = np.array(slots, np.intc, order="C")
        self.slopes = slopes = np.zeros((field.stations, data, slots.shape[1]))
        if slots.size:
            self.memory["slopes"] = slopes
        self.knee = self.memory["knee"] = np.ones((field.stations, self.width))
        self.scale = self.memory["scale"] = np.zeros(max(field.data_sets, 1))
        self.recorded = self.memory["recorded"] = np.zeros(field.stations)
        self.keep_records(0)
        self.momentum, self.ease = self.reserve(self.size), self.reserve(self.size)
        self.gradient = self.reserve(self.size)
        self.conductivity = self.reserve(self.width)
        self.conductance, self.features = self.reserve(self.width), self.reserve(self.width)
        self.by_cell = self.reserve(self.width)

    def keep_records(self, int rows):
        """Of so many of each station's latest profiles in burn-in, with their predicted data."""
        width = self.field.cells + self.slots.shape[1] + self.offset.shape[1]
        shape = self.field.stations, rows, width
        self.records = self.memory["records"] = np.zeros(shape, np.float32)
        self.watches = rows > 0

    def end_tuning(self):
        self.keep_records(0)

    cdef void watch(self) noexcept nogil:
        cdef int i, k, size, station, rows = self.records.shape[1], cells = self.field.cells
        cdef float* row
        for station in range(self.field.reached_from, self.field.reached_to if rows else 0):
            row = &self.records[station, <long long>self.recorded[station] % rows, 0]
            self.recorded[station] += 1.0
            for i in range(cells):
                row[i] = self.field.values[station * cells + i]
            for i in range(self.slots.shape[1]):
                row[cells + i] = self.field.trial[self.slots[station, i]]
            row += cells + self.slots.shape[1]
            for k in range(self.field.data_sets):
                size = (<Solver>self.field.solvers[k]).size
                for i in range(size):
                    row[i] = self.field.trial[self.field.offset[k] + station * size + i]
                row += size

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef double* deviates = self.open_block(stream)
        cdef int k, leap, size = self.size, first = self.starts[self.block]
        cdef int block = self.set_of_axes(self.bands)
        cdef double kick, change, time = min(self.tally.step * self.factor[0], self.largest_step)
        time *= between(stream, 0.5, 1.0)
        cdef int leaps = max(1 + <int>(time / LONGEST_LEAP), FEWEST_LEAPS)
        if below(stream, 4) == 0:  # to get on where the approximation is poor
            time *= between(stream, 0.05, 0.5)
            leaps = max(leaps // 2, FEWEST_LEAPS)
        time /= leaps
        self.strength = SOFT if below(stream, 3) == 0 else 1.0
        cdef const double* axes = &self.axes[block, 0, 0]
        self.field.amplitudes_at(self.field.hyper, self.field.amplitude)
        for k in range(size):
            self.momentum[k] = normal(stream)
            self.ease[k] = 1.0 / sqrt(1.0 + self.field.hyper.sill * self.curvature[block, k])
        change = dot(self.momentum, self.momentum, size)
        for leap in range(leaps + 1):
            self.find_gradient(first)
            kick = time if 0 < leap < leaps else 0.5 * time
            for k in range(size):
                self.momentum[k] -= kick * self.ease[k] * dot(axes + k * size, self.gradient, size)
                if leap < leaps:
                    add(deviates, time * self.ease[k] * self.momentum[k], axes + k * size, size)
        change = 0.5 * (change - dot(self.momentum, self.momentum, size))
        return change if change > -1e4 else -INFINITY  # else the path has diverged

    cdef void find_gradient(self, int first) noexcept nogil:
        """Of minus the log of the approximate posterior, for the knots from `first`."""
        cdef int j, k, station, knot, modes = self.field.modes
        cdef double* by_mode = self.field.row
        cdef double weight
        memcpy(self.gradient, self.field.deviates + first * modes, self.size * sizeof(double))
        for station in range(
            self.field.first_station[first], self.field.end_station[first + self.span - 1]
        ):
            self.build_station(station)
            self.find_cell_gradient(station)
            for k in range(modes):
                by_mode[k] = dot(self.basis + k * self.width, self.by_cell, self.width)
                by_mode[k] *= self.field.amplitude[k]
            for j in range(self.field.lateral.shape[1]):
                knot = self.field.first_knot[station] + j - first
                if 0 <= knot < self.span:
                    weight = self.field.lateral[station, j]
                    add(self.gradient + knot * modes, weight, by_mode, modes)

    cdef inline void build_station(self, int station) noexcept nogil:
        """As the field does, but in vectors."""
        cdef int j, k, first = self.field.first_knot[station], modes = self.field.modes
        cdef double* row = self.field.row
        cdef const double* deviates
        memset(row, 0, modes * sizeof(double))
        for j in range(min(self.field.lateral.shape[1], self.field.knots - first)):
            deviates = self.field.deviates + (first + j) * modes
            add(row, self.field.lateral[station, j], deviates, modes)
        for k in range(self.width // LANES):
            (<vec*>self.conductivity)[k] = splat(self.field.hyper.mean)
        for k in range(modes):
            row[k] *= self.field.amplitude[k]
            add(self.conductivity, row[k], self.basis + k * self.width, self.width)

    cdef inline void find_cell_gradient(self, int station) noexcept nogil:
        """`conductivity` comes as m."""
        cdef int i, k, _, datum = 0, cells = self.width
        cdef vec* sigma = <vec*>self.conductivity
        cdef vec* summed = <vec*>self.conductance
        cdef const vec* knee = <vec*>&self.knee[station, 0]
        cdef vec inverse
        cdef const double* row
        cdef double r, tails, shrink, so_far = 0.0
        for i in range(cells // LANES):
            sigma[i] = vexp(vmin(-vmin(sigma[i] * M_LN10, splat(99.0)), splat(99.0)))
        self.conductivity[self.field.cells - 1] *= self.half_space
        for i in range(cells):
            so_far += self.conductivity[i]
            self.conductance[i] = so_far
        for i in range(cells // LANES):
            inverse = splat(1.0) / (summed[i] + knee[i])
            (<vec*>self.features)[i] = summed[i] * inverse
            summed[i] = knee[i] * inverse * inverse  # the slope of that
        memset(self.by_cell, 0, cells * sizeof(double))
        for k in range(self.field.data_sets):
            tails = self.field.noise[k].tails
            shrink = self.scale[k] / self.field.noise[k].scale if self.scale[k] else 1.0
            for _ in range((<Solver>self.field.solvers[k]).size):
                row = &self.kernel[station, datum, 0]
                r = self.offset[station, datum] + dot(row, self.features, cells)
                for i in range(self.slots.shape[1]):
                    r += self.slopes[station, datum, i] * self.field.trial[self.slots[station, i]]
                r *= shrink
                if tails:  # Student's t
                    r *= (tails + 1.0) / (tails + r * r)
                add(self.by_cell, self.strength * shrink * r, row, cells)
                datum += 1
        for i in range(cells // LANES):
            (<vec*>self.by_cell)[i] *= summed[i]
        so_far = 0.0
        for i in range(cells - 1, -1, -1):
            so_far += self.by_cell[i]
            self.by_cell[i] = -M_LN10 * so_far * self.conductivity[i]
