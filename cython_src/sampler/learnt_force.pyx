"""The force on a field from a regression, for solvers that have no adjoint.

EM data are far from linear in the log resistivities m. They go by the conductance S from the
surface down to each cell, and a conductor hides what lies below it. So each station's residuals,
over their errors, are taken to be

    r = offset + kernel x S / (S + knee) + slopes x q,     S[k] = the sum of 10^-m[i] for i <= k,

where q are the station's sampled unknowns.
"""

from libc.math cimport M_LN10
from libc.string cimport memset

from hpcinv._native.field cimport Field
from hpcinv._native.force cimport Force
from hpcinv._native.solver cimport Solver
from hpcinv._native.vector cimport LANES, add, dot, splat, vec, vexp, vmin

import numpy as np

HALF_SPACE_SHARE = 0.4  # of all the cells; in S it counts for so many


cdef class LearntForce(Force):
    """In burn-in it keeps `records` of each station's latest profiles, with their predicted data.

    tables["scale"] has the noise scale of each data set that the kernels are made for, or 0 if
    the force is not to follow that scale.
    """

    cdef int width  # of a row of cells, in whole vectors on every instruction set
    cdef double half_space
    cdef double[:, :, ::1] kernel  # (station, datum, cell)
    cdef double[:, ::1] offset, knee
    cdef double[::1] scale
    cdef int[:, ::1] slots  # (station, unknown)
    cdef double[:, :, ::1] slopes  # (station, datum, unknown)
    cdef float[:, :, ::1] records  # (station, record, cell and then unknown and then datum)
    cdef double[::1] recorded  # by station
    cdef double* conductance
    cdef double* features

    def __init__(self, Field field not None, slots, int records):
        super().__init__(field)
        if len(slots) != field.stations or not ((0 <= slots) & (slots < field.model_start)).all():
            raise IndexError("expected scalars of the state for each station")
        data = (len(field.state) - field.predicted_start) // field.stations
        self.width, self.half_space = 8 * ((field.cells + 7) // 8), HALF_SPACE_SHARE * field.cells
        self.kernel = self.tables["kernel"] = np.zeros((field.stations, data, self.width))
        self.offset = self.tables["offset"] = np.zeros((field.stations, data))
        self.slots = np.array(slots, np.intc, order="C")
        self.slopes = slopes = np.zeros((field.stations, data, slots.shape[1]))
        if slots.size:
            self.tables["slopes"] = slopes
        self.knee = self.tables["knee"] = np.ones((field.stations, self.width))
        self.scale = self.tables["scale"] = np.zeros(max(field.data_sets, 1))
        self.recorded = self.tables["recorded"] = np.zeros(field.stations)
        self.keep_records(records)
        self.conductance, self.features = self.reserve(self.width), self.reserve(self.width)

    cdef keep_records(self, int rows):
        width = self.field.cells + self.slots.shape[1] + self.offset.shape[1]
        shape = self.field.stations, rows, width
        self.records = self.tables["records"] = np.zeros(shape, np.float32)

    def end_tuning(self):
        self.keep_records(0)

    cdef void watch(self) noexcept nogil:
        cdef int i, k, size, station, rows = self.records.shape[1], cells = self.field.cells
        cdef float* row
        for station in range(self.field.reached_from, self.field.reached_to if rows else 0):
            row = &self.records[station, <long long>self.recorded[station] % rows, 0]
            self.recorded[station] += 1.0
            for i in range(cells):
                row[i] = self.field.values[station * cells + i]
            for i in range(self.slots.shape[1]):
                row[cells + i] = self.field.trial[self.slots[station, i]]
            row += cells + self.slots.shape[1]
            for k in range(self.field.data_sets):
                size = (<Solver>self.field.solvers[k]).size
                for i in range(size):
                    row[i] = self.field.trial[self.field.offset[k] + station * size + i]
                row += size

    cdef void find(self, int station, double* profile, double* by_cell) noexcept nogil:
        cdef int i, k, _, datum = 0, cells = self.width
        cdef vec* sigma = <vec*>profile  # which becomes the conductivity
        cdef vec* summed = <vec*>self.conductance
        cdef const vec* knee = <vec*>&self.knee[station, 0]
        cdef vec inverse
        cdef const double* row
        cdef double r, tails, shrink, so_far = 0.0
        for i in range(cells // LANES):
            sigma[i] = vexp(vmin(-vmin(sigma[i] * M_LN10, splat(99.0)), splat(99.0)))
        profile[self.field.cells - 1] *= self.half_space
        for i in range(cells):
            so_far += profile[i]
            self.conductance[i] = so_far
        for i in range(cells // LANES):
            inverse = splat(1.0) / (summed[i] + knee[i])
            (<vec*>self.features)[i] = summed[i] * inverse
            summed[i] = knee[i] * inverse * inverse  # the slope of that
        memset(by_cell, 0, cells * sizeof(double))
        for k in range(self.field.data_sets):
            tails = self.field.noise[k].tails
            shrink = self.scale[k] / self.field.noise[k].scale if self.scale[k] else 1.0
            for _ in range((<Solver>self.field.solvers[k]).size):
                row = &self.kernel[station, datum, 0]
                r = self.offset[station, datum] + dot(row, self.features, cells)
                for i in range(self.slots.shape[1]):
                    r += self.slopes[station, datum, i] * self.field.trial[self.slots[station, i]]
                r *= shrink
                if tails:  # Student's t
                    r *= (tails + 1.0) / (tails + r * r)
                add(by_cell, shrink * r, row, cells)
                datum += 1
        for i in range(cells // LANES):
            (<vec*>by_cell)[i] *= summed[i]
        so_far = 0.0
        for i in range(cells - 1, -1, -1):
            so_far += by_cell[i]
            by_cell[i] = -M_LN10 * so_far * profile[i]
