"""The force on a field from the adjoints of rough solvers."""

from libc.string cimport memset

from hpcinv._native.noise cimport NoiseState
from hpcinv._native.rough cimport RoughSolver
from hpcinv._native.solver cimport Earth
from hpcinv._native.target cimport unknowns_of

import numpy as np


cdef class Force(Owner):
    def __init__(self, Field field not None):
        self.field, self.tables = field, {}

    def end_tuning(self):
        pass

    cdef void begin(self, int first, int end) noexcept nogil:
        pass

    cdef void find(self, int station, double* profile, double* by_cell) noexcept nogil:
        pass

    cdef void watch(self) noexcept nogil:
        pass


cdef class AdjointForce(Force):
    """It follows the noise's present errors and tails, but takes its data to be independent.

    `data` is (4, station, datum): the values, and the three parts of their errors that the noise's
    scale, relative and additive multiply. A gap has a huge error.
    """

    cdef void** solvers
    cdef const double[:, :, ::1] data
    cdef double[:, ::1] precision
    cdef double* slopes

    def __init__(self, Field field not None, solvers, data):
        super().__init__(field)
        size = sum([(<RoughSolver?>solver).size for solver in solvers])
        if len(solvers) != field.data_sets or data.shape != (4, field.stations, size):
            raise ValueError("the solvers or the data do not match the field")
        if not all([solver.prepare_adjoint(field.cells) for solver in solvers]):
            raise ValueError("a solver has no adjoint")
        self.solvers, self.data, self.is_accurate = self.addresses(solvers), data, True
        self.precision, self.slopes = np.zeros(data.shape[1:]), self.reserve(size)

    cdef void begin(self, int first, int end) noexcept nogil:
        cdef int i, k, station, start = 0, size
        cdef const NoiseState* noise
        cdef double a, b, c
        for k in range(self.field.data_sets):
            noise, size = self.field.noise + k, (<RoughSolver>self.solvers[k]).size
            for station in range(first, end):
                for i in range(start, start + size):
                    a = noise.scale * self.data[1, station, i]
                    b = noise.relative * self.data[2, station, i]
                    c = noise.additive * self.data[3, station, i]
                    self.precision[station, i] = 1.0 / (a * a + b * b + c * c)
            start += size

    cdef void find(self, int station, double* profile, double* by_cell) noexcept nogil:
        cdef int i, k, start = 0, size
        cdef double miss, tails
        cdef double* slopes = self.slopes
        cdef Earth earth = self.field.earth
        earth.log10_resistivity = profile
        memset(by_cell, 0, earth.n * sizeof(double))
        for k in range(self.field.data_sets):
            size, tails = (<RoughSolver>self.solvers[k]).size, self.field.noise[k].tails
            earth.unknowns = unknowns_of(self.field, k, station)
            if (<RoughSolver>self.solvers[k]).linearise(&earth, slopes):
                for i in range(size):
                    miss = slopes[i] - self.data[0, station, start + i]
                    slopes[i] = miss * self.precision[station, start + i]
                    if tails:  # Student's t
                        slopes[i] *= (tails + 1.0) / (tails + miss * slopes[i])
                (<RoughSolver>self.solvers[k]).pull_back(slopes, by_cell)
            start += size
