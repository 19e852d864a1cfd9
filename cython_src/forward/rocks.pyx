"""Vp, density and Vsh from what is sampled. Units: km/s and g/cm3."""

from libc.math cimport M_LN10, NAN, exp, sqrt
from libc.string cimport memmove

from hpcinv._native.solver cimport EARTH_ROWS, point_at

import numpy as np

cdef double SATURATED = 1.5  # the least Vp of ground whose pores are full of water
cdef double BROCHER_END = 4.5  # the Vs up to which his polynomial was fitted

VP_LAWS = ("ratio", "by_layer", "brocher")

cdef enum:
    RATIO, BY_LAYER, BROCHER


cdef class RockLaw:
    """The base derives nothing."""

    cdef void complete(self, Earth* earth) noexcept nogil:
        pass

    def __call__(self, layers, const double[::1] unknowns):
        """A table of layers, completed."""
        if len(layers) != EARTH_ROWS or unknowns.shape[0] != self.unknown_count:
            raise ValueError(f"expected {EARTH_ROWS} rows, and a value for each unknown")
        table = np.full((EARTH_ROWS, layers.shape[1] + 1), NAN)
        table[:, :layers.shape[1]] = layers
        cdef double[:, ::1] rows = table
        cdef Earth earth
        earth.n = layers.shape[1]
        earth.unknowns = &unknowns[0] if self.unknown_count else NULL
        point_at(&earth, &rows[0, 0], earth.n + 1)
        self.complete(&earth)
        return table[:, :earth.n].copy()


cdef class ElasticLaw(RockLaw):
    """Its unknowns are Vp/Vs, and the depth of the water table in metres or NaN.

    For "by_layer", the row of Vp arrives with log10(Vp/Vs) in it. If `is_anisotropic`, that of Vsh
    arrives with 100 (Vsh/Vsv - 1). hpcinv/physics/rocks.py has the coefficients of density.
    """

    cdef double law[8]
    cdef int vp_law
    cdef bint is_anisotropic

    def __init__(self, coefficients, str vp_law, bint is_anisotropic):
        self.unknown_count = 2
        self.law = list(coefficients)
        self.vp_law, self.is_anisotropic = VP_LAWS.index(vp_law), is_anisotropic

    cdef void complete(self, Earth* earth) noexcept nogil:
        cdef int i
        if self.vp_law == RATIO:
            for i in range(earth.n):
                earth.vp[i] = earth.vs[i] * earth.unknowns[0]
        elif self.vp_law == BY_LAYER:
            for i in range(earth.n):
                earth.vp[i] = earth.vs[i] * exp(M_LN10 * earth.vp[i])
        else:
            for i in range(earth.n):
                earth.vp[i] = earth.vs[i] * brocher_ratio(min(earth.vs[i], BROCHER_END))
        for i in range(earth.n if self.is_anisotropic else 0):
            earth.vsh[i] = earth.vs[i] * (1.0 + 0.01 * earth.vsh[i])
        if earth.unknowns[1] >= 0.0:
            saturate(earth, earth.unknowns[1])
        for i in range(earth.n):
            earth.density[i] = density(self.law, earth.vp[i])
        for i in range(earth.n if self.law[7] else 0):
            earth.density[i] += self.law[7] * sqrt(sqrt(sqrt(earth.vs[i])))


cdef inline double brocher_ratio(double vs) noexcept nogil:
    """Vp/Vs by Brocher (2005)."""
    return 0.9409 / vs + 2.0947 + vs * (-0.8206 + vs * (0.2683 - 0.0251 * vs))


cdef inline void saturate(Earth* earth, double depth) noexcept nogil:
    """Raise Vp from that depth down, cutting the layer in which it lies."""
    cdef Py_ssize_t row, stride = earth.log10_resistivity - earth.thickness
    cdef int i = 0, j
    cdef double* values
    while i < earth.n - 1 and depth >= earth.thickness[i]:
        depth -= earth.thickness[i]
        i += 1
    if depth > 0.0 and earth.vp[i] < SATURATED:
        for row in range(EARTH_ROWS):
            values = earth.thickness + row * stride + i
            memmove(values + 1, values, (earth.n - i) * sizeof(double))
        earth.thickness[i] = depth
        earth.thickness[i + 1] = max(earth.thickness[i + 1] - depth, 0.0)
        earth.n += 1
        i += 1
    for j in range(i, earth.n):
        earth.vp[j] = max(earth.vp[j], SATURATED)


cdef inline double density(const double* law, double vp) noexcept nogil:
    cdef double powers = law[1] + vp * (law[2] + vp * (law[3] + vp * (law[4] + vp * law[5])))
    return law[0] + vp * powers + (law[6] * sqrt(sqrt(vp)) if law[6] else 0.0)
