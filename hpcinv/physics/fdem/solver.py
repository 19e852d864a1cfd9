"""The checked face of the coil-pair solver. The time factor is exp(+i w t)."""

import numpy as np
from numpy.typing import ArrayLike

from hpcinv import _native
from hpcinv._native.solver import Solver
from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.physics.arguments import checked, checked_number, checked_word, resistive_layers
from hpcinv.physics.earth import as_complex
from hpcinv.physics.fdem.full_wave import full_wave_rule
from hpcinv.physics.fdem.hankel import ORIENTATIONS, hankel_rule

FREQUENCIES_AT_ONCE = 16  # each takes up to 200 wavenumbers in the solver's cache


def fdem(
    thickness: ArrayLike,
    resistivity: ArrayLike,
    frequency: ArrayLike,
    height: float = 30.0,
    separation: float = 8.0,
    orientation: str = "HCP",
    permittivity: float | None = None,
) -> Array:
    """The secondary field of a coil pair, as in-phase + i quadrature in ppm.

    thickness: m, from the top down and without the half-space.
    resistivity: ohm m, one more than the thicknesses.
    frequency: Hz.
    height, separation: m; of both coils above the ground, and between them.
    orientation: "HCP", "VCP" or "VCX". All are positive over a conductor at flying height.
    permittivity: of the ground, relative; the air then has 1. With none, the field is quasi-static.

    >>> ppm = hpcinv.forward.fdem([8], [80, 8], [400, 8200], height=32, separation=7.9)
    """
    layers = resistive_layers(thickness, resistivity)
    hertz = checked("frequency", frequency, limits.FREQUENCY, "Hz")
    height = checked_number("height", height, (0.0, limits.HEIGHT), "m")
    separation = checked_number("separation", separation, limits.SEPARATION, "m")
    orientation = checked_word("orientation", orientation, ORIENTATIONS)
    if permittivity is not None:
        permittivity = checked_number("permittivity", permittivity, limits.PERMITTIVITY, "")
    coils, response = (orientation, separation, (height, height)), np.empty(len(hertz), complex)
    for start in range(0, len(hertz), FREQUENCIES_AT_ONCE):
        batch = slice(start, start + FREQUENCIES_AT_ONCE)
        response[batch] = as_complex(_solver(hertz[batch], coils, permittivity)(layers, height))
    return response


def _solver(
    hertz: Array, coils: tuple[str, float, tuple[float, float]], permittivity: float | None
) -> Solver:
    if permittivity is None:
        rule = hankel_rule(*coils)
        return _native.fdem.FDEMSolver([(f, *rule) for f in hertz])
    rules = [(f, *full_wave_rule(f, *coils)) for f in hertz]
    return _native.full_wave.FullWaveSolver(rules, permittivity)
