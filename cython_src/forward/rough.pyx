"""The tables of a rough solver. mapping.pxd applies them."""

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
        self.offsets, self.sums = self.floats(offsets), self.floats(offsets)

    cdef float* floats(self, values) except NULL:
        cdef const float[::1] source = np.asarray(values, np.float32)
        cdef float* copy = <float*>self.reserve((len(source) + BLOCK) // 2)
        for i in range(len(source)):
            copy[i] = source[i]
        return copy
