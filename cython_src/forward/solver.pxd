# What a forward solver is, to the sampler.

from libc.stdint cimport uint8_t, uint16_t, uint64_t

from hpcinv._native.memory cimport Owner


# Flat layers from the top down; the last is the half-space. A solver reads only what it needs.
cdef struct Earth:
    int n
    double* thickness  # m; the half-space's is 0
    double* log10_resistivity  # ohm m
    double* vp  # km/s
    double* vs  # km/s; of vertically polarised waves, if there is anisotropy
    double* density  # g/cm3
    double* vsh  # km/s; NaN if the earth is isotropic
    const double* unknowns  # those that the reader declares, in its order, such as a height

# What lies on that earth. A seismic solver is given it once, and records on the sea floor.
cdef struct Water:
    double km, velocity, density  # 0 km on land

cdef enum:
    EARTH_ROWS = 6  # the arrays of an Earth, in the order above
    READ_AHEAD = 17  # doubles past the end of its last row, which surrogates load with it
    HINT_BITS = 12


cdef inline void point_at(Earth* earth, double* table, Py_ssize_t stride) noexcept nogil:
    earth.thickness = table
    earth.log10_resistivity = table + stride
    earth.vp = table + 2 * stride
    earth.vs = table + 3 * stride
    earth.density = table + 4 * stride
    earth.vsh = table + 5 * stride


cdef class Solver(Owner):
    cdef readonly int size  # how many numbers it predicts
    cdef readonly int unknown_count  # how many of earth.unknowns it reads

    # Fill out[:size] and return 1, or return 0 if this earth has no response; -1 is an exception.
    # The result must depend on `earth` alone, to the last bit, whatever was solved before:
    # exact resume and independence of the rank count rest on that.
    cdef int predict(self, const Earth* earth, double* out) except -1 nogil


# Terms that depend on one layer's thickness and value alone, found again by those two numbers.
# A step changes one or two layers, so the rest are hits; no accept or reject has to be reported.
# A hash gives a hint at the slot. A new layer takes the next slot that has had no hit for a round.
cdef class LayerCache(Owner):
    cdef uint16_t* hints
    cdef uint8_t* was_hit
    cdef double* keys
    cdef double* terms
    cdef Py_ssize_t stride
    cdef int hand, last_slot


cdef inline bint look_up(
    LayerCache cache, double thickness, double value, double** terms
) noexcept nogil:
    """Point `terms` at the layer's slot. On False the caller must fill it before the next call."""
    cdef uint64_t mixed = (<uint64_t*>&thickness)[0] * 0x9E3779B97F4A7C15ULL
    mixed = ((mixed >> 29) ^ mixed ^ (<uint64_t*>&value)[0]) * 0xBF58476D1CE4E5B9ULL
    cdef uint16_t* hint = cache.hints + (mixed >> (64 - HINT_BITS))
    cdef Py_ssize_t slot = hint[0]
    cdef bint is_hit = cache.keys[2 * slot] == thickness and cache.keys[2 * slot + 1] == value
    if not is_hit:
        slot = (cache.hand + 1) & cache.last_slot
        while cache.was_hit[slot]:
            cache.was_hit[slot] = False
            slot = (slot + 1) & cache.last_slot
        hint[0] = cache.hand = slot
        cache.keys[2 * slot], cache.keys[2 * slot + 1] = thickness, value
    cache.was_hit[slot] = is_hit
    terms[0] = cache.terms + slot * cache.stride
    return is_hit
