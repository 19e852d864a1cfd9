# The posterior of an earth with an unknown number of layers.

from libc.math cimport INFINITY
from libc.string cimport memmove

from hpcinv._native.chain cimport Move
from hpcinv._native.solver cimport Earth
from hpcinv._native.target cimport Target


cdef enum:
    LOG10_RESISTIVITY
    VS
    PROPERTIES

# A layer. Cells are sorted by position, in metres: the layer's top, which for the first is 0.
cdef struct Cell:
    double position
    double value[2]

# A property's uniform prior.
cdef struct Bounds:
    bint active
    double low, high


cdef class Layered(Target):
    cdef Cell* cell  # of the trial
    cdef int min_layers, max_layers
    cdef int first_free  # the first cell whose position is a parameter
    cdef double min_depth, max_depth, min_gap
    cdef bint log_depth
    cdef double* log_normaliser  # of the positions' prior, by layer count
    cdef Bounds bounds[2]
    cdef double log_widths
    cdef Earth earth
    cdef void** solvers
    cdef void** residuals
    cdef int* offset  # of each data set's predictions in the state; one more marks their end

    cdef void build_earth(self) noexcept nogil


cdef class LayeredMove(Move):
    cdef Layered model


cdef inline int count(Layered model) noexcept nogil:
    return <int>model.head.n_layers


cdef inline double thickness(Layered model, int i) noexcept nogil:
    return model.cell[i + 1].position - model.cell[i].position if i + 1 < count(model) else INFINITY


cdef inline int cells_above(Layered model, double depth) noexcept nogil:
    """How many cells have a position above `depth`."""
    cdef int i, above = 0
    for i in range(count(model)):
        above += model.cell[i].position < depth
    return above


cdef inline void insert(Layered model, int i, Cell cell) noexcept nogil:
    memmove(model.cell + i + 1, model.cell + i, (count(model) - i) * sizeof(Cell))
    model.cell[i] = cell
    model.head.n_layers += 1.0


cdef inline void remove(Layered model, int i) noexcept nogil:
    model.head.n_layers -= 1.0
    memmove(model.cell + i, model.cell + i + 1, (count(model) - i) * sizeof(Cell))
