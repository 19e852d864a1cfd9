"""Hamiltonian steps of a field (Duane et al. 1987), under forces that need no exact solve.

The path follows the gradient of the prior and of an approximate misfit (force.pxd), while the
unknowns and the noise stay as they are. Leapfrog steps keep volume and can be retraced under any
force that depends on the position alone, so the true likelihood at the end makes the move exact.
"""

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy, memset

from hpcinv._native.field cimport BlockMove, Field
from hpcinv._native.force cimport Force
from hpcinv._native.rng cimport Stream, below, between, normal
from hpcinv._native.solver cimport READ_AHEAD
from hpcinv._native.vector cimport LANES, add, dot, splat, vec

import numpy as np

# The masses give each axis a period of 2 pi in time.
cdef double LEARNT_LEAP = 0.12  # the longest under a learnt force
cdef double SOFT = 0.5  # times that force; it frees a field that the approximation underrates

cdef enum:
    FEWEST_LEAPS = 4
    ACCURATE_LEAPS = 20  # the most under an accurate force


@cython.final
cdef class Hamiltonian(BlockMove):
    """Its masses are the curvatures of a WeightedPCN.

    Under an accurate force, only long leaps make it fail, so the tuned step is that of a leap.
    Under a learnt one it is the time of the whole path.
    """

    cdef Force force
    cdef int size, bands
    cdef int width  # of a row of cells, in whole vectors on every instruction set
    cdef double strength
    cdef const double* basis
    cdef const double[:, :, ::1] axes
    cdef const double[:, ::1] curvature
    cdef double* momentum  # along the axes, as is `ease`
    cdef double* ease  # 1 / sqrt(mass)
    cdef double* gradient  # by deviate
    cdef double* profile
    cdef double* by_cell

    def __init__(self, name, weight, Force force not None, starts, int span, axes, curvature):
        cdef Field field = force.field
        steps = (0.1, 0.6) if force.is_accurate else (0.3, 3.0)
        super().__init__(name, weight, field, starts, span, *steps)
        self.wanted_acceptance = 0.8 if force.is_accurate else 0.42
        self.force, self.size, self.watches = force, span * field.modes, bool(force.tables)
        self.memory.update(force.tables)
        self.axes, self.curvature, self.bands = axes, curvature, len(axes) // len(starts)
        if field.uniform:
            raise ValueError("expected a Gaussian field")
        if axes.shape != (*curvature.shape, self.size) or axes.shape[1] != self.size:
            raise ValueError("the axes do not match the blocks")
        self.width = 8 * ((field.cells + 7) // 8)
        basis = np.pad(field.basis, ((0, 0), (0, self.width - field.cells)))
        self.basis = self.padded(basis.ravel(), 0.0)
        self.momentum, self.ease = self.reserve(self.size), self.reserve(self.size)
        self.gradient = self.reserve(self.size)
        self.profile, self.by_cell = self.reserve(self.width + READ_AHEAD), self.reserve(self.width)

    def end_tuning(self):
        self.force.end_tuning()
        self.memory.update(self.force.tables)

    cdef void watch(self) noexcept nogil:
        self.force.watch()

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef double* deviates = self.open_block(stream)
        cdef int k, leap, size = self.size, first = self.starts[self.block]
        cdef int block = self.set_of_axes(self.bands)
        cdef double kick, change, time = min(self.tally.step * self.factor[0], self.largest_step)
        cdef double share = between(stream, 0.5, 1.0)
        cdef int leaps = <int>(ACCURATE_LEAPS * share)
        self.strength = 1.0
        if self.force.is_accurate:
            time *= leaps * between(stream, 0.5, 1.0)
        else:
            time *= share
            leaps = max(1 + <int>(time / LEARNT_LEAP), FEWEST_LEAPS)
            self.strength = SOFT if below(stream, 3) == 0 else 1.0
        if below(stream, 4) == 0:  # to get on where the force is poor, or the misfit is stiff
            time *= between(stream, 0.05, 0.5)
            leaps = max(leaps // 2, FEWEST_LEAPS)
        time /= leaps
        cdef const double* axes = &self.axes[block, 0, 0]
        self.field.amplitudes_at(self.field.hyper, self.field.amplitude)
        self.force.begin(self.field.reached_from, self.field.reached_to)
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
            self.force.find(station, self.profile, self.by_cell)
            for k in range(modes):
                by_mode[k] = dot(self.basis + k * self.width, self.by_cell, self.width)
                by_mode[k] *= self.strength * self.field.amplitude[k]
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
            (<vec*>self.profile)[k] = splat(self.field.hyper.mean)
        for k in range(modes):
            row[k] *= self.field.amplitude[k]
            add(self.profile, row[k], self.basis + k * self.width, self.width)
