"""The checked face of the DC solver, and the matrix behind it.

For a current electrode the potential goes as V(r) = Int T(l) J0(l r) dl, with the resistivity
transform T. With a = AB/2 and m = MN/2 (Koefoed 1979),

    rho_a = (V(a - m) - V(a + m)) / (1 / (a - m) - 1 / (a + m)).
"""

import functools

import numpy as np
from numpy.typing import ArrayLike

from hpcinv import _native
from hpcinv._native.bessel import bessel
from hpcinv._native.solver import Solver
from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.physics.arguments import checked, resistive_layers
from hpcinv.physics.hankel_weights import filter_weights, log_spaced

STEP = 0.18  # in ln l
SHORTEST_MN = 1e-3  # of AB; a shorter one gives the same to 1e-6
READINGS_AT_ONCE = 200


def ves(
    thickness: ArrayLike, resistivity: ArrayLike, half_ab: ArrayLike, half_mn: ArrayLike
) -> Array:
    """The apparent resistivity of a symmetric array of four electrodes, in ohm m.

    thickness: m, from the top down and without the half-space.
    resistivity: ohm m, one more than the thicknesses.
    half_ab, half_mn: m; half the distance between the current and between the potential
        electrodes. A Wenner array of the spacing a has 1.5 a and 0.5 a.

    >>> rho = hpcinv.forward.ves([5, 20], [100, 10, 500], [2, 10, 50, 200], 0.5)
    """
    layers = resistive_layers(thickness, resistivity)
    outer = checked("half_ab", half_ab, limits.SPACING, "m")
    inner = checked("half_mn", half_mn, (0.0, limits.SPACING[1]), "m")
    if len(inner) not in (1, len(outer)) or not (inner < 0.99 * outer).all():
        raise InputError("half_mn must be one value or one for each half_ab, and shorter than it")
    if not len(outer):
        return outer
    response = ves_solver(outer, np.broadcast_to(inner, outer.shape), np.full(len(outer), -1))(
        layers
    )
    if response is None:
        raise InputError("the contrasts of resistivity are too great to solve")
    return 10**response


def ves_solver(half_ab: Array, half_mn: Array, factor: Array) -> Solver:
    """`factor` says which of the unknowns multiplies each reading; -1 for none."""
    return _native.ves.VESSolver(*_rule(tuple(half_ab.tolist()), tuple(half_mn.tolist())), factor)


@functools.lru_cache(maxsize=8)
def _rule(half_ab: tuple[float, ...], half_mn: tuple[float, ...]) -> tuple[Array, Array]:
    a = np.array(half_ab)
    m = np.maximum(half_mn, SHORTEST_MN * a)
    wavenumber = log_spaced(1e-3 / (a + m).max(), 12 / (STEP * (a - m).min()), STEP)
    batches = np.array_split(np.r_[a - m, a + m][:, None], 1 + len(a) // READINGS_AT_ONCE)
    near, far = np.split(np.vstack([_potentials(wavenumber, radii) for radii in batches]), 2)
    matrix = (near - far) / (1 / (a - m) - 1 / (a + m))[:, None]
    matrix[:, -1] += 1 - matrix.sum(axis=1)  # so that a half-space gives its own resistivity
    return wavenumber, matrix


def _potentials(wavenumber: Array, radii: Array) -> Array:
    return filter_weights(lambda at: bessel(0, at * radii), wavenumber, radii, 4.0)
