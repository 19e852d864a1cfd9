"""Moves of single numbers with a uniform or log-uniform prior, such as those of a noise model."""

from libc.math cimport INFINITY, NAN, exp, log, sqrt

from hpcinv._native.chain cimport Move
from hpcinv._native.rng cimport NARROW, Stream, below, between, jump
from hpcinv._native.target cimport Target

import numpy as np


cdef class ScalarMove(Move):
    cdef Target target
    cdef double* value
    cdef double* gate
    cdef double low, high

    def __init__(self, name, weight, Target target not None, int index, bounds, int gate=-1,
                 bint needs_forward=False):
        """`index` and `gate` are places in the state; the number exists while the gate is not 0."""
        if not (0 <= index < target.model_start and gate < target.model_start):
            raise IndexError("not a scalar of the state")
        self.low, self.high = bounds
        super().__init__(name, weight, 0.2, 1.0)
        self.needs_forward = needs_forward
        self.target = target
        self.value = target.trial + index
        self.gate = target.trial + gate if gate >= 0 else NULL

    cdef inline double inside(self, double log_ratio) noexcept nogil:
        return log_ratio if self.low < self.value[0] < self.high else -INFINITY


cdef class Walk(ScalarMove):
    """Add a step."""

    cdef double propose(self, Stream* stream) noexcept nogil:
        if self.gate != NULL and self.gate[0] == 0.0:
            return NAN
        self.value[0] += (self.high - self.low) * self.tally.step * jump(stream, NARROW)
        return self.inside(0.0)


cdef class Stretch(ScalarMove):
    """Multiply by a factor, which is then the Jacobian."""

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef double log_factor = log(self.high / self.low) * self.tally.step * jump(stream, NARROW)
        self.value[0] *= exp(log_factor)
        return self.inside(log_factor)


cdef class LogWalk(Stretch):
    """For a log-uniform prior, whose ratio cancels the Jacobian."""

    cdef double propose(self, Stream* stream) noexcept nogil:
        return -INFINITY if Stretch.propose(self, stream) == -INFINITY else 0.0


cdef class Ridge(Walk):
    """Step the r of exponentially correlated noise, and keep scale^2 (1 - r^2).

    That is the variance of what a residual's neighbour does not predict, and the data fix it far
    better than either factor. The Jacobian is the factor on the scale.
    """

    cdef ScalarMove scale

    def __init__(self, name, weight, target, index, bounds, gate, ScalarMove scale not None):
        """`scale` is the move of that number alone."""
        super().__init__(name, weight, target, index, bounds, gate)
        self.scale = scale

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef double before = self.value[0], log_ratio = Walk.propose(self, stream)
        if log_ratio != 0.0:
            return log_ratio
        cdef double factor = sqrt((1.0 - before * before) / (1.0 - self.value[0] * self.value[0]))
        cdef double* scale = self.scale.value
        scale[0] *= factor
        return self.scale.inside(log(factor))


cdef class Switch(ScalarMove):
    """Turn the number off, or on with a draw from its prior (Guo et al. 2019).

    Both have the same prior odds, and the draw's density cancels the prior's: the ratio is 1.
    """

    def __init__(self, name, weight, target, index, bounds, int gate):
        if gate < 0:
            raise IndexError("a switch needs a gate")
        super().__init__(name, weight, target, index, bounds, gate)
        self.first_step = self.largest_step = 0.0

    cdef double propose(self, Stream* stream) noexcept nogil:
        self.gate[0] = 1.0 - self.gate[0]
        self.value[0] = between(stream, self.low, self.high) if self.gate[0] else 0.0
        return 0.0


cdef class Slide(Move):
    """Step an unknown of one station, and carry others along in fixed proportion.

    That is a translation, and has no Jacobian. `slots` are (station, unknown); `lows`, `highs` and
    `slopes` are alike. Each station tunes its own step.
    """

    cdef Target target
    cdef int[:, ::1] slots
    cdef double[:, ::1] lows, highs, slopes, factors

    def __init__(self, name, weight, Target target not None, slots, lows, highs, slopes):
        super().__init__(name, weight, 0.2, 1.0)
        if not (len(slots) == target.stations and 0 <= slots.min() <= slots.max()):
            raise IndexError("expected slots for each station")
        if slots.max() >= target.model_start:
            raise IndexError("not a scalar of the state")
        self.target, self.slots = target, np.array(slots, np.intc, order="C")
        self.lows, self.highs, self.slopes = [
            np.array(np.broadcast_to(each, slots.shape), float, order="C")
            for each in (lows, highs, slopes)
        ]
        self.factors = self.memory["factors"] = np.tile([1.0, 0.0], (len(slots), 1))

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef int k, station = below(stream, self.slots.shape[0])
        cdef double* value
        self.factor = &self.factors[station, 0]
        cdef double step = self.tally.step * self.factor[0] * jump(stream, NARROW)
        step *= self.highs[station, 0] - self.lows[station, 0]
        for k in range(self.slots.shape[1]):
            value = self.target.trial + self.slots[station, k]
            value[0] += step * self.slopes[station, k]
            if not self.lows[station, k] < value[0] < self.highs[station, k]:
                return -INFINITY
        self.target.touch_station(station)
        return 0.0
