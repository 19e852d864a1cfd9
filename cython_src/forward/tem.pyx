"""Time-domain EM: the secondary field at a few frequencies, and one matrix from there to the gates.

For each receiver coil, B(w) is the sum over the wavenumbers l of R(l, w) exp(-l (2 h + dz)) and a
weight. R is that of admittance.pxd. hpcinv/physics/tem/ has the weights (loops.py) and the matrix
(timing.py). bird.pxd has the axes.
"""

from libc.math cimport NAN

from hpcinv._native.admittance cimport Points, find_admittance, points_of, reflection
from hpcinv._native.bird cimport (
    Bessel, Coupling, Geometry, bessel_at, coupled, coupling_of, is_above_ground, offset_of,
)
from hpcinv._native.solver cimport Earth, LayerCache, Solver
from hpcinv._native.vector cimport LANES, Complex, splat, total, vec, vectors_for, vexp, vmin

import numpy as np

from hpcinv.base import limits
from hpcinv.base.constants import MU0

cdef enum:
    CACHED_LAYERS = 64

GEOMETRY = ("height", "dz", "dx", "dy", "tx_roll", "tx_pitch", "rx_roll", "rx_pitch", "rx_yaw")


cdef inline double dot(const double* a, const vec* b, int vectors) noexcept nogil:
    cdef vec parts = splat(0.0)
    cdef int i
    for i in range(vectors):
        parts += (<vec*>a)[i] * b[i]
    return total(parts)


cdef class TEMSolver(Solver):
    """For a rigid system. Its unknowns are the first two of GEOMETRY.

    `weights` are (coil, wavenumber). A gate is its row of `matrix` times Re B and Im B of its
    `coil`.
    """

    cdef Points points
    cdef LayerCache cache
    cdef int frequencies, count, coils
    cdef int across, along  # vectors in a row of weights, and in one of the matrix
    cdef vec* wavenumber
    cdef vec* weights
    cdef vec* lifted  # one row of those, with the height
    cdef vec* matrix
    cdef double* real_parts  # of R, as (frequency, wavenumber)
    cdef double* imaginary_parts
    cdef double* field  # (coil, Re or Im, frequency)
    cdef int[::1] coil

    def __init__(self, frequency, wavenumber, weights, matrix, coil):
        self.frequencies, self.count, self.coils = len(frequency), len(wavenumber), len(weights)
        self.size, self.unknown_count = len(matrix), 2
        shapes = (self.coils, self.count), (len(coil), 2 * self.frequencies)
        if (weights.shape, matrix.shape) != shapes:
            raise ValueError("the weights or the matrix do not match the coils and the gates")
        if not set(coil) <= set(range(self.coils)):
            raise IndexError("a gate has no coil")
        induction = 2 * np.pi * MU0 * np.repeat(frequency, self.count)
        self.points = points_of(self, np.tile(wavenumber, len(frequency)), induction, limits.LAYERS)
        self.cache = LayerCache(4 * LANES * self.points.vectors, CACHED_LAYERS)
        self.across, self.along = vectors_for(self.count), vectors_for(2 * self.frequencies)
        self.wavenumber = <vec*>self.padded(wavenumber, 1.0)
        self.weights, self.matrix = self.rows(weights), self.rows(matrix)
        self.lifted = <vec*>self.reserve(LANES * self.across)
        self.real_parts = self.reserve(LANES * (self.points.vectors + 1))
        self.imaginary_parts = self.reserve(LANES * (self.points.vectors + 1))
        self.field = self.reserve(LANES * self.along * self.coils)
        self.coil = np.array(coil, dtype=np.intc)

    cdef vec* rows(self, table) except NULL:
        margins = (0, 0), (0, -table.shape[1] & (LANES - 1))
        return <vec*>self.padded(np.pad(table, margins).ravel(), 0.0)

    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        cdef const Geometry* geometry = <const Geometry*>earth.unknowns
        cdef double distance = 2.0 * geometry.height + geometry.dz
        if earth.n > self.points.most_layers or not is_above_ground(geometry):
            return 0
        cdef Complex r
        cdef double* field
        cdef int i, k
        find_admittance(self.points, self.cache, earth)
        for i in range(self.points.vectors):
            r = reflection(&self.points, i)
            (<vec*>self.real_parts)[i] = r.re
            (<vec*>self.imaginary_parts)[i] = r.im
        for k in range(self.coils):
            field = self.field + k * LANES * self.along
            for i in range(self.across):
                self.lifted[i] = vexp(-vmin(self.wavenumber[i] * distance, splat(300.0)))
                self.lifted[i] *= self.weights[k * self.across + i]
            for i in range(self.frequencies):
                field[i] = dot(self.real_parts + i * self.count, self.lifted, self.across)
                field[self.frequencies + i] = dot(
                    self.imaginary_parts + i * self.count, self.lifted, self.across
                )
        for i in range(self.size):
            field = self.field + self.coil[i] * LANES * self.along
            out[i] = dot(field, self.matrix + i * self.along, self.along)
        return 1


def free_field(const double[::1] geometry, bint is_x):
    """The primary field of a dipole, for the values of GEOMETRY."""
    if len(geometry) != len(GEOMETRY):
        raise ValueError("expected a value for each name of GEOMETRY")
    return coupling_of(<const Geometry*>&geometry[0], is_x).primary


cdef class BirdSolver(TEMSolver):
    """For a dipole or a circle in the air, whose receiver moves. It reads all of GEOMETRY.

    A weight is `shape` times the coupling of bird.pxd. Coil 0 is z, and 1 is x. Each gate also gets
    its `level` times the primary field.
    """

    cdef double offset
    cdef double* level
    cdef const double* shape
    cdef Bessel* bessel  # by wavenumber, at that offset

    def __init__(self, frequency, wavenumber, shape, matrix, coil, level):
        super().__init__(frequency, wavenumber, np.tile(shape, (1 + any(coil), 1)), matrix, coil)
        self.level = self.padded(np.broadcast_to(level, self.size), 0.0)
        self.unknown_count, self.offset = len(GEOMETRY), NAN
        self.shape = self.padded(shape, 0.0)
        self.bessel = <Bessel*>self.reserve(3 * self.count)

    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        cdef const Geometry* geometry = <const Geometry*>earth.unknowns
        cdef double offset = offset_of(geometry)
        cdef Coupling couplings[2]
        cdef double* weights
        cdef int i, k
        for i in range(0 if offset == self.offset else self.count):
            self.bessel[i] = bessel_at(offset * (<double*>self.wavenumber)[i])
        self.offset = offset
        for k in range(self.coils):
            couplings[k] = coupling_of(geometry, k)
            weights = <double*>(self.weights + k * self.across)
            for i in range(self.count):
                weights[i] = self.shape[i] * coupled(couplings[k], self.bessel[i])
        if not TEMSolver.predict(self, earth, out):
            return 0
        for i in range(self.size):
            out[i] += self.level[i] * couplings[self.coil[i]].primary
        return 1
