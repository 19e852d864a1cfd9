"""Bessel functions of the first kind from the C library, since sampling ranks load no SciPy."""

import numpy as np

cdef extern from "math.h" nogil:
    double jn(int order, double x)


def bessel(int order, x):
    result = np.array(x, dtype=float, order="C")
    cdef double[::1] values = result.reshape(-1)
    cdef Py_ssize_t i
    for i in range(values.shape[0]):
        values[i] = jn(order, values[i])
    return result
