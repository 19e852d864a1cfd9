"""The tables of a rough solver. mapping.pxd applies them."""

from hpcinv._native.solver cimport READ_AHEAD, point_at

import numpy as np

cdef enum:
    BLOCK = 16


cdef class RoughSolver(Solver):
    def __init__(self, int feature_count):
        self.feature_count, self.tables = feature_count, {}
        self.features = self.floats(np.zeros(feature_count))

    def set_output(self, matrix, offsets):
        """It will predict matrix @ features + offsets."""
        if matrix.shape != (len(offsets), self.feature_count):
            raise ValueError("expected a row for each offset, and a column for each feature")
        self.size = len(offsets)
        rows = np.pad(matrix, ((0, -len(matrix) & (BLOCK - 1)), (0, 0)))
        self.bands = <int*>self.reserve(len(rows) // BLOCK)
        for i, is_used in enumerate(rows.reshape(-1, BLOCK, self.feature_count).any(axis=1)):
            self.bands[2 * i] = is_used.argmax() & ~3
            self.bands[2 * i + 1] = self.feature_count - (is_used[::-1].argmax() & ~3)
        self.table = self.floats(rows.reshape(-1, BLOCK, self.feature_count).swapaxes(1, 2).ravel())
        self.rows = self.floats(np.pad(rows, ((0, 0), (0, -rows.shape[1] & (BLOCK - 1)))).ravel())
        self.offsets, self.sums = self.floats(offsets), self.floats(offsets)

    def prepare_adjoint(self, int layers):
        """For earths of up to so many layers. Returns whether it has one."""
        return False

    def gradient(self, layers, weights, *unknowns):
        """Of the weighted sum of the outputs, by each layer's log10 resistivity; or None."""
        if len(unknowns) != self.unknown_count or len(weights) != self.size:
            raise ValueError("expected all unknowns, and a weight for each output")
        cdef Earth earth
        earth.n, earth.unknowns = layers.shape[1], self.padded(unknowns, 0.0)
        point_at(&earth, self.padded(np.r_[layers.ravel(), np.zeros(READ_AHEAD)], 0.0), earth.n)
        cdef double[::1] by_layer = np.zeros(earth.n)
        if not (self.prepare_adjoint(earth.n) and self.linearise(&earth, self.reserve(self.size))):
            return None
        self.pull_back(self.padded(weights, 0.0), &by_layer[0])
        return by_layer.base

    cdef int linearise(self, const Earth* earth, double* out) noexcept nogil:
        return 0

    cdef void pull_back(self, const double* by_output, double* by_layer) noexcept nogil:
        pass

    cdef float* floats(self, values) except NULL:
        cdef const float[::1] source = np.asarray(values, np.float32)
        cdef float* copy = <float*>self.reserve((len(source) + BLOCK) // 2)
        for i in range(len(source)):
            copy[i] = source[i]
        return copy
