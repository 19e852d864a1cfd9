"""A move of the deepest layers, with the unknowns of a solver carried along."""

from libc.math cimport INFINITY, NAN, exp

from hpcinv._native.integrals cimport checked, width
from hpcinv._native.layered cimport Cell, Layered, LayeredMove, count
from hpcinv._native.rng cimport WIDE, Stream, below, jump, normal
from hpcinv._native.solver cimport Solver

import numpy as np

cdef enum:
    MOST_MOVED = 6  # layers


cdef class DeepMove(LayeredMove):
    """Step the value of the deepest few layers, and scale their positions.

    The `solver` predicts the data of both earths with the unknowns at `reference`. Those in `slots`
    then gain memory["gain"] times the difference. That is a translation which the way back undoes,
    so the Jacobian is that of the scaling alone.
    """

    cdef Solver solver
    cdef int p
    cdef int[::1] slots
    cdef double[::1] lows, highs
    cdef double[:, ::1] gain
    cdef double* reference
    cdef double* before
    cdef double* after

    def __init__(
        self, name, weight, Layered model not None, int p, Solver solver not None, reference,
        slots, lows, highs,
    ):
        super().__init__(name, weight, model, 0.1, 1.0)
        if len(reference) != solver.unknown_count or not len(slots) == len(lows) == len(highs):
            raise ValueError("the unknowns do not match the solver, or their ranges")
        if not all([0 <= slot < model.model_start for slot in slots]):
            raise IndexError("not a scalar of the state")
        self.p, self.solver, self.reference = checked(model, p), solver, self.padded(reference, 0.0)
        self.slots = np.array(slots, np.intc)
        self.lows, self.highs = np.array(lows), np.array(highs)
        self.gain = self.memory["gain"] = np.zeros((len(slots), solver.size))
        self.before, self.after = self.reserve(solver.size), self.reserve(solver.size)
        self.wanted_acceptance = 0.25

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef int i, k, n = count(self.model)
        if n < 2:
            return NAN
        cdef int moved = 1 + below(stream, min(n - 1, MOST_MOVED))
        cdef double size = self.tally.step * jump(stream, WIDE)
        cdef double rise = size * normal(stream) * width(self.model, self.p)
        cdef double log_factor = size * normal(stream)
        cdef double* value
        cdef Cell* cell = self.model.cell
        if not self.predict(self.before):
            return -INFINITY
        for i in range(n - moved, n):
            cell[i].position *= exp(log_factor)
            cell[i].value[self.p] += rise
        if self.model.prior_change() == -INFINITY or not self.predict(self.after):
            return -INFINITY
        for k in range(self.slots.shape[0]):
            value = self.model.trial + self.slots[k]
            for i in range(self.solver.size):
                value[0] += self.gain[k, i] * (self.before[i] - self.after[i])
            if not self.lows[k] < value[0] < self.highs[k]:
                return -INFINITY
        return moved * log_factor

    cdef inline bint predict(self, double* out) noexcept nogil:
        self.model.build_earth()
        self.model.earth.unknowns = self.reference
        return self.solver.predict(&self.model.earth, out) == 1
