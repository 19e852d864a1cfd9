"""Electromagnetic responses. The time factor is exp(+i w t)."""

import numpy as np
from numpy.typing import ArrayLike

from hpcinv import _native, limits
from hpcinv.arrays import Array
from hpcinv.forward.hankel import ORIENTATIONS, hankel_rule
from hpcinv.forward.layers import checked, checked_number, checked_word, resistive_layers


def mt(thickness: ArrayLike, resistivity: ArrayLike, frequency: ArrayLike) -> Array:
    """The complex impedance Zxy = Ex/Hy in ohm, from metres, ohm m and Hz.

    Its phase over a half-space is +45 degrees, and Zyx = -Zxy.
    """
    layers = resistive_layers(thickness, resistivity)
    hertz = checked("frequency", frequency, limits.FREQUENCY, "Hz")
    parts = _native.mt.MTSolver(hertz, rho_phase=False)(layers)
    assert parts is not None
    return parts[: len(hertz)] + 1j * parts[len(hertz) :]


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
    rule = hankel_rule(
        checked_word("orientation", orientation, ORIENTATIONS), separation, (height, height)
    )
    response = np.empty(len(hertz), dtype=complex)
    for start in range(0, len(hertz), 16):
        solver = _native.fdem.FDEMSolver([(f, *rule) for f in hertz[start : start + 16]])
        response[start : start + 16] = [1, 1j] @ np.reshape(
            np.asarray(solver(layers, height)), (2, -1)
        )
    return response
