"""The base of all forward solvers, and the bridge to those written in Python."""

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport NAN, isfinite
from libc.string cimport memcpy

import numpy as np

cdef enum:
    MOST_UNKNOWNS = 64
    CACHE_DOUBLES = 32768  # 256 kB, so that a cache stays within a core's second-level cache


cdef object as_array(const double* values, int count):
    """Without a memoryview, which would cost as much as a cheap solve."""
    cdef Py_buffer view
    array = np.empty(count)
    PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)
    memcpy(view.buf, values, count * sizeof(double))
    PyBuffer_Release(&view)
    return array


cdef class Solver(Owner):
    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        with gil:
            raise NotImplementedError

    def __call__(self, const double[:, ::1] layers, *unknowns):
        """The response, or None. The rows are the arrays of an Earth."""
        if layers.shape[0] != EARTH_ROWS or layers.shape[1] < 1:
            raise ValueError(f"expected {EARTH_ROWS} rows and at least one layer")
        if len(unknowns) != self.unknown_count:
            raise ValueError(f"expected {self.unknown_count} unknowns, got {len(unknowns)}")
        cdef double values[MOST_UNKNOWNS]
        cdef int i
        for i in range(self.unknown_count):
            values[i] = unknowns[i]
        cdef Earth earth
        earth.n = layers.shape[1]
        earth.unknowns = values
        cdef Py_ssize_t length = EARTH_ROWS * earth.n
        room = bytearray((length + READ_AHEAD + self.size + 1) * sizeof(double))
        cdef double* table = <double*><char*>room
        memcpy(table, &layers[0, 0], length * sizeof(double))
        point_at(&earth, table, earth.n)
        cdef double* out = table + length + READ_AHEAD
        return as_array(out, self.size) if self.predict(&earth, out) else None


cdef class PythonSolver(Solver):
    """Lets the sampler use a Python callable that behaves like Solver.__call__."""

    cdef object function

    def __init__(self, function, int size, int unknown_count=0):
        if not 0 <= unknown_count <= MOST_UNKNOWNS:
            raise ValueError(f"a solver takes at most {MOST_UNKNOWNS} unknowns")
        self.unknown_count = unknown_count
        self.function = function
        self.size = size

    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        with gil:
            return self.call(earth, out)

    cdef int call(self, const Earth* earth, double* out) except -1:
        table = np.empty((EARTH_ROWS, earth.n))
        cdef double[:, ::1] rows = table
        cdef size_t i, row = earth.n * sizeof(double)
        memcpy(&rows[0, 0], earth.thickness, row)
        memcpy(&rows[1, 0], earth.log10_resistivity, row)
        memcpy(&rows[2, 0], earth.vp, row)
        memcpy(&rows[3, 0], earth.vs, row)
        memcpy(&rows[4, 0], earth.density, row)
        memcpy(&rows[5, 0], earth.vsh, row)
        result = self.function(table, *[earth.unknowns[k] for k in range(self.unknown_count)])
        if result is None:
            return 0
        cdef const double[::1] response = result
        if response.shape[0] != self.size:
            raise ValueError(f"expected {self.size} values, got {response.shape[0]}")
        for i in range(<size_t>self.size):
            if not isfinite(response[i]):
                return 0
            out[i] = response[i]
        return 1


cdef class LayerCache(Owner):
    def __init__(self, Py_ssize_t doubles_per_layer, int fewest_slots=16):
        cdef int bits = 4
        self.stride = doubles_per_layer
        while 1 << bits < fewest_slots or bits < 7 and self.stride << (bits + 1) <= CACHE_DOUBLES:
            bits += 1
        self.last_slot = (1 << bits) - 1
        self.hints = <uint16_t*>self.reserve((sizeof(uint16_t) << HINT_BITS) // sizeof(double))
        self.was_hit = <uint8_t*>self.reserve((1 << bits) // sizeof(double))
        self.keys = self.padded(np.full(2 << bits, NAN), NAN)
        self.terms = self.reserve(self.stride << bits)
