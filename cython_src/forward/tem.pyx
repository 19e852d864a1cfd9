"""Time-domain EM: the secondary field at a few frequencies, and one matrix from there to the gates.

For each receiver coil, B(w) is the sum over the wavenumbers l of R(l, w) exp(-l (2 h + dz)) and a
weight. R is that of admittance.pxd. hpcinv/physics/tem/ has the weights (loops.py) and the matrix
(timing.py). Axes: x forward, y left, z up; but a receiver's z component is taken downward.
"""

from libc.math cimport M_PI, NAN, cos, hypot, sin, sqrt

from hpcinv._native.admittance cimport Points, find_admittance, points_of, reflection
from hpcinv._native.solver cimport Earth, LayerCache, Solver
from hpcinv._native.vector cimport LANES, Complex, splat, total, vec, vectors_for, vexp, vmin

import numpy as np

from hpcinv.base import limits
from hpcinv.base.constants import MU0

cdef extern from "math.h" nogil:
    double j0(double x)
    double j1(double x)

cdef enum:
    CACHED_LAYERS = 64

# The unknowns, in m and degrees. The receiver's place is taken from the centre of the loop. Roll is
# left wing up, pitch nose down, and yaw to the left. Yaw turns first and roll last, as in ga-aem.
GEOMETRY = ("height", "dz", "dx", "dy", "tx_roll", "tx_pitch", "rx_roll", "rx_pitch", "rx_yaw")

cdef struct Geometry:
    double height, dz, dx, dy, tx_roll, tx_pitch, rx_roll, rx_pitch, rx_yaw

cdef struct Direction:
    double x, y, z


cdef inline double dot(const double* a, const vec* b, int vectors) noexcept nogil:
    cdef vec parts = splat(0.0)
    cdef int i
    for i in range(vectors):
        parts += (<vec*>a)[i] * b[i]
    return total(parts)


cdef class TEMSolver(Solver):
    """For a rigid system. Its unknowns are the first two of GEOMETRY.

    `weights` are (coil, wavenumber). A gate is its row of `matrix` times Re B and Im B of its `coil`.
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
        if earth.n > self.points.most_layers:
            return 0
        if not (geometry.height >= 0.0 and geometry.height + geometry.dz >= 0.0):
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


cdef inline Direction turned(double roll, double pitch, double yaw, bint forward) noexcept nogil:
    """A coil's x axis if `forward`, and else its z axis, pointing up."""
    cdef double radian = M_PI / 180.0
    cdef double cr = cos(roll * radian), sr = sin(roll * radian)
    cdef double cp = cos(pitch * radian), sp = sin(pitch * radian)
    if not forward:
        return Direction(sp, -sr * cp, cr * cp)
    cdef double cy = cos(yaw * radian), sy = sin(yaw * radian)
    return Direction(cp * cy, cr * sy + sr * sp * cy, sr * sy - cr * sp * cy)


cdef inline Direction receiver_axis(const Geometry* g, bint is_x) noexcept nogil:
    cdef Direction a = turned(g.rx_roll, g.rx_pitch, g.rx_yaw, is_x)
    return a if is_x else Direction(-a.x, -a.y, -a.z)


cdef inline double dipole_field(const Geometry* g, Direction m, Direction a) noexcept nogil:
    """mu0 / (4 pi) (3 (m.r) (a.r) / r^2 - m.a) / r^3, in T for each A m^2."""
    cdef double r2 = g.dx * g.dx + g.dy * g.dy + g.dz * g.dz
    cdef double both = m.x * g.dx + m.y * g.dy + m.z * g.dz
    both *= a.x * g.dx + a.y * g.dy + a.z * g.dz
    if r2 == 0.0:
        return 0.0
    return 1e-7 * (3.0 * both / r2 - (m.x * a.x + m.y * a.y + m.z * a.z)) / (r2 * sqrt(r2))


def free_field(const double[::1] geometry, bint is_x):
    """The primary field of a dipole, for the values of GEOMETRY."""
    if len(geometry) != len(GEOMETRY):
        raise ValueError("expected a value for each name of GEOMETRY")
    cdef const Geometry* g = <const Geometry*>&geometry[0]
    return dipole_field(g, turned(g.tx_roll, g.tx_pitch, 0.0, False), receiver_axis(g, is_x))


cdef class BirdSolver(TEMSolver):
    """For a dipole or a circle in the air, whose receiver moves. It reads all of GEOMETRY.

    With the moment m, the receiver's axis a, and the horizontal offset r along e, a weight is
    `shape` times

        mz az J0 + (mz a.e - az m.e) J1 + m.e a.e (J0 - 2 J1 / (l r)) + (mx ax + my ay) J1 / (l r),

    of l r (Ward and Hohmann 1988, eqs. 4.45, 4.46 and 4.119 to 4.121). Coil 0 is z, and 1 is x.
    Each gate also gets its `level` times the primary field.
    """

    cdef double offset
    cdef double primary[2]
    cdef double* level
    cdef vec* shape
    cdef vec* bessel  # rows of J0, J1 and J1 / (l r), at that offset

    def __init__(self, frequency, wavenumber, shape, matrix, coil, level):
        super().__init__(frequency, wavenumber, np.tile(shape, (1 + any(coil), 1)), matrix, coil)
        self.level = self.padded(np.broadcast_to(level, self.size), 0.0)
        self.unknown_count, self.offset = len(GEOMETRY), NAN
        self.shape = <vec*>self.padded(shape, 0.0)
        self.bessel = <vec*>self.reserve(3 * LANES * self.across)

    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        cdef int i
        self.aim(<const Geometry*>earth.unknowns)
        if not TEMSolver.predict(self, earth, out):
            return 0
        for i in range(self.size):
            out[i] += self.level[i] * self.primary[self.coil[i]]
        return 1

    cdef inline void aim(self, const Geometry* g) noexcept nogil:
        cdef double x, r = max(hypot(g.dx, g.dy), 1e-9), ex = g.dx / r, ey = g.dy / r
        cdef double* rows = <double*>self.bessel
        cdef int i, k, across = self.across, width = LANES * self.across
        for i in range(0 if r == self.offset else self.count):
            x = r * (<double*>self.wavenumber)[i]
            rows[i], rows[width + i] = j0(x), j1(x)
            rows[2 * width + i] = rows[width + i] / x
        self.offset = r
        cdef Direction a, m = turned(g.tx_roll, g.tx_pitch, 0.0, False)
        cdef double ae, me = m.x * ex + m.y * ey
        for k in range(self.coils):
            a = receiver_axis(g, k)
            ae = a.x * ex + a.y * ey
            self.primary[k] = dipole_field(g, m, a)
            for i in range(across):
                self.weights[k * across + i] = self.shape[i] * (
                    self.bessel[i] * (m.z * a.z + me * ae)
                    + self.bessel[across + i] * (m.z * ae - a.z * me)
                    + self.bessel[2 * across + i] * (m.x * a.x + m.y * a.y - 2.0 * me * ae)
                )
