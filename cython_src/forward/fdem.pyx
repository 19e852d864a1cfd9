"""Frequency-domain EM of a coil pair above flat layers, vectorised across wavenumbers.

A response is the sum of the R of admittance.pxd times exp(-2 l h) and a weight, over the
wavenumbers l of a Hankel rule (Zhou et al. 2023, eq. 2; hpcinv/physics/fdem/hankel.py).
"""

from hpcinv._native.admittance cimport Points, find_admittance, points_of, reflection
from hpcinv._native.coil_pairs cimport CoilPairs
from hpcinv._native.solver cimport Earth, LayerCache
from hpcinv._native.vector cimport LANES, Complex, splat, vec, vexp, vmin

import numpy as np

from hpcinv.base import limits
from hpcinv.base.constants import MU0


cdef class FDEMSolver(CoilPairs):
    """`rules` holds a (frequency, wavenumbers, weights) for each pair."""

    cdef Points points
    cdef vec* weight
    cdef LayerCache cache

    def __init__(self, rules, wanted=None):
        counts = [len(rule[1]) for rule in rules]
        if counts != [len(rule[2]) for rule in rules]:
            raise ValueError("one weight for each wavenumber is needed")
        super().__init__(counts, wanted)
        induction = 2 * np.pi * MU0 * np.repeat([rule[0] for rule in rules], counts)
        wavenumber = np.concatenate([rule[1] for rule in rules])
        self.points = points_of(self, wavenumber, induction, limits.LAYERS)
        self.weight = <vec*>self.padded(np.concatenate([rule[2] for rule in rules]), 0.0)
        self.cache = LayerCache(4 * LANES * self.points.vectors)

    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        cdef double height = earth.unknowns[0]
        if earth.n > self.points.most_layers or not height >= 0.0:
            return 0
        cdef Complex r
        cdef vec weight
        cdef int i
        find_admittance(self.points, self.cache, earth)
        for i in range(self.points.vectors):
            r = reflection(&self.points, i)
            weight = vexp(-vmin(self.points.wavenumber[i] * (2.0 * height), splat(300.0)))
            weight *= self.weight[i]
            (<vec*>self.real_terms)[i] = r.re * weight
            (<vec*>self.imaginary_terms)[i] = r.im * weight
        self.add_up(out)
        return 1
