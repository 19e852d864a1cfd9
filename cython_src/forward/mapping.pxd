# The last stage of every rough solver, which is compiled with each for its instruction set.

from hpcinv._native.rough cimport RoughSolver
from hpcinv._native.short_vector cimport SHORT_LANES, WIDEST, add_product, short_splat, short_vec


cdef inline void map_features(RoughSolver solver, double* out) noexcept nogil:
    cdef int i, row, block, first, end, count = solver.feature_count
    cdef const float* table
    for i in range((solver.size + SHORT_LANES - 1) // SHORT_LANES):
        row = i * SHORT_LANES
        block = row - row % WIDEST
        first, end = solver.bands[2 * (row // WIDEST)], solver.bands[2 * (row // WIDEST) + 1]
        table = solver.table + block * count + first * WIDEST + row % WIDEST
        (<short_vec*>solver.sums)[i] = (<short_vec*>solver.offsets)[i]
        add_product(solver.features + first, end - first, table, WIDEST, solver.sums + row)
    for i in range(solver.size):
        out[i] = solver.sums[i]


cdef inline void unmap_features(RoughSolver solver, const double* by_output) noexcept nogil:
    """The transpose: put the weight of each feature in its place."""
    cdef int i, at, count = (solver.size + 3) & ~3
    cdef int width = WIDEST * ((solver.feature_count + WIDEST - 1) // WIDEST)
    for i in range(count):
        solver.sums[i] = by_output[i] if i < solver.size else 0.0
    for i in range(width // SHORT_LANES):
        (<short_vec*>solver.features)[i] = short_splat(0.0)
        at = i * SHORT_LANES
        add_product(solver.sums, count, solver.rows + at, width, solver.features + at)
