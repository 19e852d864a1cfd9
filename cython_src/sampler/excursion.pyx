"""Excursions: the choice among some lengths, and the training records of a layered earth."""

from libc.math cimport isfinite

from hpcinv._native.chain cimport CHOSEN, RECORDED, RECORDED_AT, STRIDE, Excursion
from hpcinv._native.layered cimport Cell, Layered, count
from hpcinv._native.noise cimport Residuals
from hpcinv._native.rng cimport Stream, below, coin, uniform
from hpcinv._native.solver cimport Solver
from hpcinv._native.target cimport Header

import numpy as np

cdef enum:
    MOST_LAYERS = 64  # of a record

cdef double WORST_RECORDED = 30.0  # in log-likelihood, below the chain's


cdef class LayeredExcursion(Excursion):
    """The target has other solvers in it. Its length is one of so many `lengths`.

    A record is a state cut off after MOST_LAYERS, and then its predicted data.
    """

    cdef readonly int cut
    cdef Layered model
    cdef void** solvers[2]  # the true ones, and those of an excursion
    cdef void** residuals[2]
    cdef int* orders[2]
    cdef double[::1] lengths
    cdef double[:, ::1] chances  # by length: the excursions made, and the sum of their chances
    cdef int level
    cdef float[:, ::1] records

    def __init__(self, name, Layered model not None, int lengths):
        super().__init__(name, 0.0)
        self.model = model
        self.solvers[0] = self.solvers[1] = model.solvers
        self.residuals[0] = self.residuals[1] = model.residuals
        self.orders[0] = self.orders[1] = model.order
        cdef double[::1] plan = np.zeros(<int>RECORDED + 1)
        self.memory["plan"] = plan.base
        self.plan = &plan[0]
        self.blocks.append(plan)
        self.lengths = self.memory["lengths"] = np.ones(lengths)
        self.chances = self.memory["chances"] = np.zeros((lengths, 2))
        cdef int cell_size = sizeof(Cell) // sizeof(double)
        self.cut = min(model.predicted_start, model.model_start + MOST_LAYERS * cell_size)
        self.keep_records(0)

    def keep_records(self, int rows):
        width = self.cut + len(self.model.state) - self.model.predicted_start
        self.records = self.memory["records"] = np.zeros((rows, width), np.float32)

    def use(self, solvers, residuals, order):
        """Those of an excursion, one for each data set, and the order to call the solvers in."""
        if len(solvers) != self.model.data_sets or sorted(order) != list(range(len(solvers))):
            raise ValueError("each data set needs a solver and a place in the order")
        for k, (solver, own) in enumerate(zip(solvers, residuals, strict=True)):
            room = self.model.offset[k + 1] - self.model.offset[k]
            if not (<Solver?>solver).size == (<Residuals?>own).size <= room:
                raise ValueError("a solver does not match its residuals, or the state")
        self.residuals[1] = self.addresses(residuals)
        self.solvers[1] = self.addresses(solvers)
        self.orders[1] = <int*>self.reserve(len(order))
        for k in range(len(order)):
            self.orders[1][k] = order[k]

    cdef int draw_length(self, Stream* stream, bint tuning) noexcept nogil:
        self.level = <int>self.plan[<int>CHOSEN]
        if tuning and coin(stream):
            self.level = below(stream, self.lengths.shape[0])
        # A quarter are short, and get on where the surrogate is poor.
        cdef double share = 0.1 if below(stream, 4) == 0 else 1.3
        return 1 + <int>(self.lengths[self.level] * share * (0.5 + uniform(stream)))

    cdef void note_chance(self, double chance) noexcept nogil:
        self.chances[self.level, 0] += 1.0
        self.chances[self.level, 1] += chance

    cdef void approximate(self, bint on) noexcept nogil:
        self.model.solvers = self.solvers[on]
        self.model.residuals = self.residuals[on]
        self.model.order = self.orders[on]

    cdef void record(self, long long step) noexcept nogil:
        """Ever more sparsely, so that the records span about the later half of the steps so far."""
        cdef Py_ssize_t i, rows = self.records.shape[0]
        cdef int stride = max(<int>self.plan[<int>STRIDE], 1)
        cdef double score = self.model.head.log_likelihood
        cdef const double* trial = self.model.trial
        if not rows or step // stride % (1 + step // (2 * rows * stride)):
            return
        if count(self.model) > MOST_LAYERS or not isfinite(score):
            return
        if score < (<Header*>self.model.current).log_likelihood - WORST_RECORDED:
            return
        cdef float* row = &self.records[<long long>self.plan[<int>RECORDED] % rows, 0]
        for i in range(self.cut):
            row[i] = trial[i]
        for i in range(self.records.shape[1] - self.cut):
            row[self.cut + i] = trial[self.model.predicted_start + i]
        self.plan[<int>RECORDED] += 1.0
        self.plan[<int>RECORDED_AT] = step
