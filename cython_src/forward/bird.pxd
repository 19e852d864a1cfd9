# The geometry of a time-domain system, and how a tilted receiver couples to a tilted dipole.
#
# Axes: x forward, y left, z up; but a receiver's z component is taken downward. With the moment m,
# the receiver's axis a, and the horizontal offset r along e, the Hankel kernel holds the factor
#
#     mz az J0 + (mz a.e - az m.e) J1 + m.e a.e (J0 - 2 J1 / (l r)) + (mx ax + my ay) J1 / (l r),
#
# of l r (Ward and Hohmann 1988, section 4).

from libc.math cimport M_PI, cos, hypot, sin, sqrt


cdef extern from "math.h" nogil:
    double j0(double x)
    double j1(double x)


# A solver's unknowns, in m and degrees. The receiver's place is taken from the centre of the loop.
# Roll is left wing up, pitch nose down, and yaw to the left. Yaw turns first, and roll last.
cdef struct Geometry:
    double height, dz, dx, dy, tx_roll, tx_pitch, rx_roll, rx_pitch, rx_yaw

cdef struct Direction:
    double x, y, z

cdef struct Bessel:
    double j0, j1, ratio  # the last is J1 / (l r)

cdef struct Coupling:
    Bessel factors
    double primary  # the field in free space, in T for each A m^2


cdef inline bint is_above_ground(const Geometry* g) noexcept nogil:
    return g.height >= 0.0 and g.height + g.dz >= 0.0


cdef inline double offset_of(const Geometry* g) noexcept nogil:
    return max(hypot(g.dx, g.dy), 1e-9)


cdef inline Bessel bessel_at(double x) noexcept nogil:
    cdef double first = j1(x)
    return Bessel(j0(x), first, first / x)


cdef inline double coupled(Coupling coupling, Bessel b) noexcept nogil:
    cdef Bessel factors = coupling.factors
    return factors.j0 * b.j0 + factors.j1 * b.j1 + factors.ratio * b.ratio


cdef inline Direction turned(double roll, double pitch, double yaw, bint forward) noexcept nogil:
    """A coil's x axis if `forward`, and else its z axis, pointing up."""
    cdef double radian = M_PI / 180.0
    cdef double cr = cos(roll * radian), sr = sin(roll * radian)
    cdef double cp = cos(pitch * radian), sp = sin(pitch * radian)
    if not forward:
        return Direction(sp, -sr * cp, cr * cp)
    cdef double cy = cos(yaw * radian), sy = sin(yaw * radian)
    return Direction(cp * cy, cr * sy + sr * sp * cy, sr * sy - cr * sp * cy)


cdef inline double dipole_field(const Geometry* g, Direction m, Direction a) noexcept nogil:
    """mu0 / (4 pi) (3 (m.r) (a.r) / r^2 - m.a) / r^3, in T for each A m^2."""
    cdef double r2 = g.dx * g.dx + g.dy * g.dy + g.dz * g.dz
    cdef double both = m.x * g.dx + m.y * g.dy + m.z * g.dz
    both *= a.x * g.dx + a.y * g.dy + a.z * g.dz
    if r2 == 0.0:
        return 0.0
    return 1e-7 * (3.0 * both / r2 - (m.x * a.x + m.y * a.y + m.z * a.z)) / (r2 * sqrt(r2))


cdef inline Coupling coupling_of(const Geometry* g, bint is_x) noexcept nogil:
    cdef Direction m = turned(g.tx_roll, g.tx_pitch, 0.0, False)
    cdef Direction a = turned(g.rx_roll, g.rx_pitch, g.rx_yaw, is_x)
    if not is_x:
        a = Direction(-a.x, -a.y, -a.z)
    cdef double r = offset_of(g)
    cdef double me = (m.x * g.dx + m.y * g.dy) / r, ae = (a.x * g.dx + a.y * g.dy) / r
    cdef Coupling coupling
    coupling.factors = Bessel(
        m.z * a.z + me * ae, m.z * ae - a.z * me, m.x * a.x + m.y * a.y - 2.0 * me * ae
    )
    coupling.primary = dipole_field(g, m, a)
    return coupling
