"""Hamiltonian steps of a field (Duane et al. 1987), under forces that need no exact solve.

The path follows the gradient of the prior and of an approximate misfit (force.pxd), while the
unknowns and the noise stay as they are. Leapfrog steps keep volume and can be retraced under any
force that depends on the position alone, so the true likelihood at the end makes the move exact.
"""

cimport cython
from libc.math cimport INFINITY, NAN, exp, log, sqrt
from libc.string cimport memcpy, memset

from hpcinv._native.field cimport BlockMove, Field, FieldMove, Hyper
from hpcinv._native.force cimport Force
from hpcinv._native.memory cimport Owner
from hpcinv._native.rng cimport Stream, below, between, normal, uniform
from hpcinv._native.solver cimport READ_AHEAD
from hpcinv._native.vector cimport LANES, add, dot, splat, vec

import numpy as np

# The masses give each axis a period of 2 pi in time.
cdef double LEARNT_LEAP = 0.12  # the longest under a learnt force
cdef double SOFT = 0.5  # times that force; it frees a field that the approximation underrates
cdef double NUDGE = 1e-6  # of the range, for the slopes of the amplitudes
cdef double USEFUL_LEAP = 0.03  # of a whole line
cdef double LEAST_TRIED = 0.03  # the share of its paths that are made, however short its leaps

cdef enum:
    FEWEST_LEAPS = 4
    ACCURATE_LEAPS = 20  # the most under an accurate force
    LINE_LEAPS = 30  # the most of a whole line


@cython.final
cdef class Slopes(Owner):
    """A force on one station's cells, carried back to the deviates."""

    cdef Force force
    cdef Field field
    cdef int width  # of a row of cells, in whole vectors on every instruction set
    cdef const double* basis
    cdef double* row  # the station's deviates
    cdef double* profile
    cdef double* by_cell
    cdef double* by_mode  # at unit amplitude

    def __init__(self, Force force not None):
        cdef Field field = force.field
        if field.uniform:
            raise ValueError("expected a Gaussian field")
        self.force, self.field, self.width = force, field, 8 * ((field.cells + 7) // 8)
        basis = np.pad(field.basis, ((0, 0), (0, self.width - field.cells)))
        self.basis = self.padded(basis.ravel(), 0.0)
        self.row, self.by_mode = self.reserve(field.modes), self.reserve(field.modes)
        self.profile, self.by_cell = self.reserve(self.width + READ_AHEAD), self.reserve(self.width)

    cdef void find(self, int station) noexcept nogil:
        """The profile is built as the field does it, but in vectors."""
        cdef int j, k, first = self.field.first_knot[station], modes = self.field.modes
        cdef const double* deviates
        cdef const double* amplitude = self.field.amplitude
        memset(self.row, 0, modes * sizeof(double))
        for j in range(min(self.field.lateral.shape[1], self.field.knots - first)):
            deviates = self.field.deviates + (first + j) * modes
            add(self.row, self.field.lateral[station, j], deviates, modes)
        for k in range(self.width // LANES):
            (<vec*>self.profile)[k] = splat(self.field.hyper.mean)
        for k in range(modes):
            add(self.profile, self.row[k] * amplitude[k], self.basis + k * self.width, self.width)
        self.force.find(station, self.profile, self.by_cell)
        for k in range(modes):
            self.by_mode[k] = dot(self.basis + k * self.width, self.by_cell, self.width)

    cdef void spread(self, int station, double part, int first, int end, double* to) noexcept nogil:
        """Add a part of what was found to the slopes of the knots from `first` to `end`."""
        cdef int j, k, knot, modes = self.field.modes
        cdef double* by_deviate = self.field.row
        for k in range(modes):
            by_deviate[k] = part * self.field.amplitude[k] * self.by_mode[k]
        for j in range(self.field.lateral.shape[1]):
            knot = self.field.first_knot[station] + j
            if first <= knot < end:
                add(to + (knot - first) * modes, self.field.lateral[station, j], by_deviate, modes)


@cython.final
cdef class Hamiltonian(BlockMove):
    """Its masses are the curvatures of a WeightedPCN.

    Under an accurate force, only long leaps make it fail, so the tuned step is that of a leap.
    Under a learnt one it is the time of the whole path.
    """

    cdef Force force
    cdef Slopes slopes
    cdef int size, bands
    cdef double strength
    cdef const double[:, :, ::1] axes
    cdef const double[:, ::1] curvature
    cdef double* momentum  # along the axes, as is `ease`
    cdef double* ease  # 1 / sqrt(mass)
    cdef double* gradient  # by deviate

    def __init__(self, name, weight, Force force not None, starts, int span, axes, curvature):
        cdef Field field = force.field
        steps = (0.1, 0.6) if force.is_accurate else (0.3, 3.0)
        super().__init__(name, weight, field, starts, span, *steps)
        self.wanted_acceptance = 0.8 if force.is_accurate else 0.42
        self.force, self.size, self.watches = force, span * field.modes, bool(force.tables)
        self.memory.update(force.tables)
        self.axes, self.curvature, self.bands = axes, curvature, len(axes) // len(starts)
        if axes.shape != (*curvature.shape, self.size) or axes.shape[1] != self.size:
            raise ValueError("the axes do not match the blocks")
        self.slopes = Slopes(force)
        self.momentum, self.ease = self.reserve(self.size), self.reserve(self.size)
        self.gradient = self.reserve(self.size)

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
        cdef int station, end = first + self.span
        cdef const double* deviates = self.field.deviates + first * self.field.modes
        memcpy(self.gradient, deviates, self.size * sizeof(double))
        for station in range(self.field.reached_from, self.field.reached_to):
            self.slopes.find(station)
            self.slopes.spread(station, self.strength, first, end, self.gradient)


@cython.final
cdef class LineHamiltonian(FieldMove):
    """The whole line moves, and with it the mean and the logarithms of the sill and range.

    `bounds` has the ends of those three, which reflect the path (Neal 2011, section 5.5.1). The
    inverse root of a knot's mass is the identity less `shrink` along each of its `axes`. `ease` is
    that of the three, and 0 for a fixed one.

    The errors of the force add up along a line. Where burn-in has had to make the leaps too short
    to be of use, most paths are left out.
    """

    cdef Slopes slopes
    cdef double[:, ::1] bounds
    cdef double[:, :, ::1] axes
    cdef double[:, ::1] shrink
    cdef double[::1] ease
    cdef int size
    cdef double* momentum  # of the deviates and then of the three, as is `gradient`
    cdef double* gradient
    cdef double* stretch  # of each amplitude, by the log of the range

    def __init__(self, name, weight, Force force not None, bounds, int axes):
        cdef Field field = force.field
        super().__init__(name, weight, field, 0.1, 0.6)
        self.wanted_acceptance = 0.75
        self.slopes, self.size = Slopes(force), field.knots * field.modes
        self.bounds = np.array(bounds, dtype=float).reshape(3, 2)
        self.axes = self.memory["axes"] = np.zeros((field.knots, axes, field.modes))
        self.shrink = self.memory["shrink"] = np.zeros((field.knots, axes))
        self.ease = self.memory["ease"] = np.zeros(3)
        self.momentum, self.gradient = self.reserve(self.size + 3), self.reserve(self.size + 3)
        self.stretch = self.reserve(field.modes)

    cdef double propose(self, Stream* stream) noexcept nogil:
        if uniform(stream) > max((self.tally.step / USEFUL_LEAP) ** 2, LEAST_TRIED):
            return NAN
        cdef int k, leap, leaps = <int>(LINE_LEAPS * between(stream, 0.5, 1.0))
        cdef double time = self.tally.step * between(stream, 0.5, 1.0), change
        cdef Hyper* hyper = self.field.hyper
        cdef double before = hyper.sill * hyper.range
        if below(stream, 4) == 0:  # to get on where the sill has outgrown the masses
            time *= between(stream, 0.2, 0.6)
        self.field.touch(0, self.field.knots)
        self.slopes.force.begin(0, self.field.stations)
        for k in range(self.size + 3):
            self.momentum[k] = normal(stream)
        change = dot(self.momentum, self.momentum, self.size + 3)
        for leap in range(leaps + 1):
            self.find_gradient()
            self.kick(time if 0 < leap < leaps else 0.5 * time)
            if leap < leaps and not self.drift(time):
                return -INFINITY
        change = 0.5 * (change - dot(self.momentum, self.momentum, self.size + 3))
        change += log(hyper.sill * hyper.range / before)  # the Jacobian of the logarithms
        return change if change > -1e6 else -INFINITY  # else the path has diverged

    cdef void add_eased(self, double* to, double time, const double* source) noexcept nogil:
        """Add `source` times the time, and the inverse roots of the knots' masses."""
        cdef int i, knot, modes = self.field.modes
        cdef const double* axis
        add(to, time, source, self.size)
        for knot in range(self.field.knots):
            for i in range(self.axes.shape[1]):
                axis = &self.axes[knot, i, 0]
                add(to, -time * self.shrink[knot, i] * dot(axis, source, modes), axis, modes)
            to += modes
            source += modes

    cdef void kick(self, double time) noexcept nogil:
        cdef int i
        self.add_eased(self.momentum, -time, self.gradient)
        for i in range(3):
            self.momentum[self.size + i] -= time * self.ease[i] * self.gradient[self.size + i]

    cdef bint drift(self, double time) noexcept nogil:
        """False if one reflection does not bring a value back within its bounds."""
        cdef int i
        cdef double* values = <double*>self.field.hyper
        cdef double* momentum = self.momentum + self.size
        cdef double way, wall
        self.add_eased(self.field.deviates, time, self.momentum)
        for i in range(3):
            if self.ease[i]:
                way = time * self.ease[i] * momentum[i]
                values[i] = values[i] * exp(way) if i else values[i] + way
                wall = min(max(values[i], self.bounds[i, 0]), self.bounds[i, 1])
                if wall != values[i]:
                    values[i] = wall * wall / values[i] if i else 2.0 * wall - values[i]
                    momentum[i] = -momentum[i]
                if not self.bounds[i, 0] <= values[i] <= self.bounds[i, 1]:
                    return False
        return True

    cdef void find_gradient(self) noexcept nogil:
        """Of minus the log of the approximate posterior."""
        cdef int k, station, modes = self.field.modes
        cdef double* by_hyper = self.gradient + self.size
        cdef double* amplitude = self.field.amplitude
        cdef double part
        cdef Hyper longer = self.field.hyper[0]
        longer.range *= 1.0 + NUDGE
        self.field.amplitudes_at(self.field.hyper, amplitude)
        self.field.amplitudes_at(&longer, self.stretch)
        for k in range(modes):
            self.stretch[k] = (self.stretch[k] - amplitude[k]) / NUDGE
        memcpy(self.gradient, self.field.deviates, self.size * sizeof(double))
        by_hyper[0], by_hyper[1], by_hyper[2] = 0.0, -1.0, -1.0  # the priors are uniform
        for station in range(self.field.stations):
            self.slopes.find(station)
            for k in range(self.field.cells):
                by_hyper[0] += self.slopes.by_cell[k]
            for k in range(modes):
                part = self.slopes.row[k] * self.slopes.by_mode[k]
                by_hyper[1] += 0.5 * part * amplitude[k]
                by_hyper[2] += part * self.stretch[k]
            self.slopes.spread(station, 1.0, 0, self.field.knots, self.gradient)
