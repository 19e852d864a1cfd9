"""Electromagnetic responses. The time factor is exp(+i w t)."""

import numpy as np
from numpy.typing import ArrayLike

from hpcinv import _native, limits
from hpcinv.arrays import Array
from hpcinv.forward.hankel import ORIENTATIONS, hankel_rule
from hpcinv.forward.layers import checked, checked_number, checked_word, resistive_layers

FREQUENCIES_AT_ONCE = 16  # each takes up to 200 wavenumbers in the solver's cache


def mt(thickness: ArrayLike, resistivity: ArrayLike, frequency: ArrayLike) -> Array:
    """The complex impedance Zxy = Ex/Hy in ohm, from metres, ohm m and Hz.

    Its phase over a half-space is +45 degrees, and Zyx = -Zxy.
    """
    layers = resistive_layers(thickness, resistivity)
    hertz = checked("frequency", frequency, limits.FREQUENCY, "Hz")
    return _complex(_native.mt.MTSolver(hertz, rho_phase=False)(layers))


def fdem(
    thickness: ArrayLike,
    resistivity: ArrayLike,
    frequency: ArrayLike,
    height: float = 30.0,
    separation: float = 8.0,
    orientation: str = "HCP",
) -> Array:
    """The quasi-static secondary field of a coil pair, as in-phase + i quadrature in ppm.

    `orientation` is "HCP", "VCP" or "VCX"; all are positive over a conductor at flying height.
    """
    layers = resistive_layers(thickness, resistivity)
    hertz = checked("frequency", frequency, limits.FREQUENCY, "Hz")
    height = checked_number("height", height, (0.0, limits.HEIGHT), "m")
    separation = checked_number("separation", separation, limits.SEPARATION, "m")
    orientation = checked_word("orientation", orientation, ORIENTATIONS)
    rule = hankel_rule(orientation, separation, (height, height))
    response = np.empty(len(hertz), dtype=complex)
    for start in range(0, len(hertz), FREQUENCIES_AT_ONCE):
        batch = slice(start, start + FREQUENCIES_AT_ONCE)
        solver = _native.fdem.FDEMSolver([(f, *rule) for f in hertz[batch]])
        response[batch] = _complex(solver(layers, height))
    return response


def _complex(parts: Array | None) -> Array:
    """From all real parts, followed by all imaginary ones."""
    assert parts is not None
    real, imaginary = np.split(parts, 2)
    return real + 1j * imaginary
