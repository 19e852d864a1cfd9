"""Electromagnetic responses. The time factor is exp(+i w t)."""

from numpy.typing import ArrayLike

from hpcinv import _native, limits
from hpcinv.arrays import Array
from hpcinv.forward.layers import checked, resistive_layers


def mt(thickness: ArrayLike, resistivity: ArrayLike, frequency: ArrayLike) -> Array:
    """The complex impedance Zxy = Ex/Hy in ohm, from metres, ohm m and Hz.

    Its phase over a half-space is +45 degrees, and Zyx = -Zxy.
    """
    layers = resistive_layers(thickness, resistivity)
    hertz = checked("frequency", frequency, limits.FREQUENCY, "Hz")
    parts = _native.mt.MTSolver(hertz, rho_phase=False)(layers)
    assert parts is not None
    return parts[: len(hertz)] + 1j * parts[len(hertz) :]
