"""Steps along principal components of the unit-lag covariance (Guo et al. 2019).

The parameters are a model's positions and values, each over its prior's width. One covariance
is kept for each layer count. It is learnt in burn-in, and the axes are fixed from then on.
"""

from libc.math cimport NAN

from hpcinv._native.layered cimport PROPERTY_SLOTS, Layered, LayeredMove, count
from hpcinv._native.rng cimport WIDE, Stream, below, jump
from hpcinv._native.target cimport Header

import numpy as np

cdef enum:
    MOST_PARAMETERS = 48  # larger models are left to the other moves


cdef class Principal(LayeredMove):
    cdef int[::1] size, start  # by layer count: the parameter count, and where its matrices begin
    cdef double[::1] sums, axes
    cdef double[::1] seen  # changes summed, by layer count
    cdef int[::1] place  # of each parameter among the doubles of the cells
    cdef double[::1] width

    def __init__(self, name, weight, Layered model not None):
        super().__init__(name, weight, model, 2.0, 30.0)
        self.watches = True
        places, widths, sizes = [], [], [0]
        for i in range(model.max_layers):
            if i >= model.first_free:
                places.append(i * (1 + PROPERTY_SLOTS))
                widths.append(model.max_depth)
            for p in range(model.property_count):
                places.append(i * (1 + PROPERTY_SLOTS) + 1 + p)
                widths.append(model.properties[p].high - model.properties[p].low)
            sizes.append(len(places) if len(places) <= MOST_PARAMETERS else 0)
        self.place = np.array(places, dtype=np.intc)
        self.width = np.array(widths)
        self.size = np.array(sizes, dtype=np.intc)
        self.start = np.cumsum(np.square([0, *sizes]), dtype=np.intc)
        self.sums = self.memory["sums"] = np.zeros(self.start[len(sizes)])
        self.seen = self.memory["seen"] = np.zeros(len(sizes))
        self.axes = self.memory["axes"] = np.concatenate([0.01 * np.eye(d).ravel() for d in sizes])

    cdef double propose(self, Stream* stream) noexcept nogil:
        cdef int j, n = count(self.model), d = self.size[n]
        if d == 0:
            return NAN
        cdef const double* axis = &self.axes[self.start[n] + d * below(stream, d)]
        cdef double step = self.tally.step * jump(stream, WIDE)
        cdef double* cells = <double*>self.model.cell
        for j in range(d):
            cells[self.place[j]] += step * axis[j] * self.width[j]
        return 0.0

    cdef void watch(self) noexcept nogil:
        cdef int i, j, n = count(self.model), d = self.size[n]
        if d == 0 or n != (<Header*>self.model.current).n_layers:
            return
        cdef const double* before = self.model.current + self.model.model_start
        cdef const double* after = <double*>self.model.cell
        cdef double* sums = &self.sums[self.start[n]]
        cdef double change[MOST_PARAMETERS]
        for j in range(d):
            change[j] = (after[self.place[j]] - before[self.place[j]]) / self.width[j]
        for i in range(d):
            if change[i] != 0.0:
                for j in range(d):
                    sums[i * d + j] += change[i] * change[j]
        self.seen[n] += 1.0

    def retune(self):
        cdef int n, d
        for n, d in enumerate(self.size):
            if d and self.seen[n] >= 10 * d:
                span = slice(self.start[n], self.start[n + 1])
                covariance = self.memory["sums"][span].reshape(d, d) * (d / self.seen[n])
                variance, vectors = np.linalg.eigh(covariance)
                lengths = np.sqrt(np.maximum(variance, 1e-16))
                self.memory["axes"][span] = (vectors * lengths).T.ravel()
                self.memory["sums"][span] = 0.0
                self.seen[n] = 0.0
