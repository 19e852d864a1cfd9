"""Vp and density from Vs."""

from libc.math cimport sqrt

from hpcinv._native.solver cimport EARTH_ROWS, point_at


cdef class RockLaw:
    """The base derives nothing."""

    cdef void complete(self, Earth* earth) noexcept nogil:
        pass

    def __call__(self, double[:, ::1] layers, const double[::1] unknowns):
        """Complete a table of layers in place."""
        if layers.shape[0] != EARTH_ROWS or unknowns.shape[0] != self.unknown_count:
            raise ValueError("expected five rows, and a value for each unknown")
        cdef Earth earth
        earth.n = layers.shape[1]
        earth.unknowns = &unknowns[0] if self.unknown_count else NULL
        point_at(&earth, &layers[0, 0], earth.n)
        self.complete(&earth)


cdef class ElasticLaw(RockLaw):
    """Its unknown is Vp/Vs. hpcinv/physics/rocks.py has the coefficients of density."""

    cdef double law[7]

    def __init__(self, coefficients):
        self.unknown_count = 1
        self.law = list(coefficients)

    cdef void complete(self, Earth* earth) noexcept nogil:
        cdef int i
        for i in range(earth.n):
            earth.vp[i] = earth.vs[i] * earth.unknowns[0]
            earth.density[i] = density(self.law, earth.vp[i])


cdef inline double density(const double* law, double vp) noexcept nogil:
    cdef double powers = law[1] + vp * (law[2] + vp * (law[3] + vp * (law[4] + vp * law[5])))
    return law[0] + vp * powers + (law[6] * sqrt(sqrt(vp)) if law[6] else 0.0)
