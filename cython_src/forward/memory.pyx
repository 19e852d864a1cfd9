"""Scratch memory that lives as long as its owner."""

import numpy as np

cdef enum:
    WIDEST = 8  # doubles in the widest vector, and in a cache line


cdef class Owner:
    def __cinit__(self):
        self.blocks = []

    cdef double* reserve(self, Py_ssize_t count) except NULL:
        cdef double[::1] block = np.zeros(count + WIDEST)
        self.blocks.append(block)
        return &block[(-(<size_t>&block[0] // sizeof(double))) % WIDEST]

    cdef double* padded(self, values, double fill) except NULL:
        cdef const double[::1] source = np.ascontiguousarray(values, dtype=float)
        cdef Py_ssize_t i, count = source.shape[0], length = WIDEST * (count // WIDEST + 1)
        cdef double* copy = self.reserve(length)
        for i in range(length):
            copy[i] = source[i] if i < count else fill
        return copy

    cdef void** addresses(self, items) except NULL:
        cdef list kept = list(items)
        cdef void** table = <void**>self.reserve(len(kept))
        self.blocks.append(kept)
        for i, item in enumerate(kept):
            table[i] = <void*>item
        return table
