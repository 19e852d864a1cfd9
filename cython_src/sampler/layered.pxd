# The posterior of an earth with an unknown number of layers.

from libc.string cimport memmove

from hpcinv._native.chain cimport Move
from hpcinv._native.rocks cimport RockLaw
from hpcinv._native.solver cimport Earth
from hpcinv._native.target cimport Target


cdef enum:
    PROPERTY_SLOTS = 3  # the most properties of a layer; stored runs do not depend on it

cpdef enum Kept:
    DIRECT = 4  # added to a property's number: keep its own integral, not that of its reciprocal

# A layer. Cells are sorted by position, in metres. That is the layer's top, which for the first
# is 0; or its Voronoi nucleus, with interfaces half-way between nuclei.
cdef struct Cell:
    double position
    double value[PROPERTY_SLOTS]

# A property and its prior. With knots the bounds change with depth: `table` holds their depths,
# then their lows, then their highs. hpcinv/models/partition.py defines steps and reversals.
cdef struct Property:
    bint logarithmic  # the value is the log10 of the property, or else takes steps as if it were
    double* row  # of the Earth, that it fills
    double low, high
    int knots
    const double* table
    bint stepped
    double fall  # the scale of a downward step, over that of an upward one
    double least_share  # of the highest value above, that a layer may fall to; 0 for any
    double dead_zone  # values within this of 0 stand for 0, and the others are so much nearer to it
    bint is_secondary  # it qualifies Vs, and the data often leave it free


cdef class Layered(Target):
    cdef Cell* cell  # of the trial
    cdef int min_layers, max_layers
    cdef int first_free  # the first cell whose position is a parameter
    cdef double min_depth, max_depth, min_gap
    cdef bint log_depth, voronoi
    cdef double* log_normaliser  # by layer count: of the positions, and values with even bounds
    cdef int property_count
    cdef Property properties[PROPERTY_SLOTS]
    cdef RockLaw rocks
    # Their places among the readers of unknowns. The prior reads a step scale for each property,
    # and then for each the value that the half-space has instead of its cell's, or NaN.
    cdef int rock_reader, prior_reader
    cdef bint has_overrides  # a dead zone, or such a half-space
    cdef bint conditional  # whether any property needs log_value_prior()
    cdef double* scratch  # four rows of it, for that function
    cdef Earth earth
    cdef int* order  # in which the data sets are solved: cheapest first

    cdef double log_value_prior(self, int p) noexcept nogil
    cdef void build_earth(self) noexcept nogil
    cdef void override(self) noexcept nogil


cdef class LayeredMove(Move):
    cdef Layered model
    cdef public int top  # it chooses among so many of the shallowest layers or interfaces


cdef inline int count(Layered model) noexcept nogil:
    return <int>model.head.n_layers


cdef inline double top_of(Layered model, int i) noexcept nogil:
    if model.voronoi:
        return 0.5 * (model.cell[i - 1].position + model.cell[i].position) if i else 0.0
    return model.cell[i].position


cdef inline double bottom_of(Layered model, int i) noexcept nogil:
    """For the half-space, the greatest depth of an interface."""
    return top_of(model, i + 1) if i + 1 < count(model) else model.max_depth


cdef inline double thickness(Layered model, int i) noexcept nogil:
    """Of a layer above the half-space."""
    return top_of(model, i + 1) - top_of(model, i)


cdef inline void displace(Layered model, int i, double step) noexcept nogil:
    """Move the top of layer i and no other interface. For nuclei, the Jacobian is 1."""
    cdef Cell* cell = model.cell
    cdef int n = count(model), direction = 1 if 2 * i >= n else -1
    if not model.voronoi:
        cell[i].position += step
        return
    i -= direction < 0
    while 0 <= i < n:  # towards the nearer end, each nucleus makes up for the one before
        cell[i].position += 2.0 * step
        step = -step
        i += direction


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


cdef inline double beyond(double value, double dead_zone) noexcept nogil:
    """What a cell's value stands for."""
    return value - min(max(value, -dead_zone), dead_zone)
