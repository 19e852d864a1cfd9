"""The checked face of the MT solver. The time factor is exp(+i w t)."""

from numpy.typing import ArrayLike

from hpcinv import _native
from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.physics.arguments import checked, resistive_layers
from hpcinv.physics.earth import as_complex


def mt(thickness: ArrayLike, resistivity: ArrayLike, frequency: ArrayLike) -> Array:
    """The complex impedance Zxy = Ex/Hy of flat layers, in ohm, at each frequency.

    thickness: m, from the top down and without the half-space.
    resistivity: ohm m, one more than the thicknesses.
    frequency: Hz.

    The phase over a half-space is +45 degrees, and Zyx = -Zxy.

    >>> z = hpcinv.forward.mt([500], [100, 10], [1000, 10, 0.1])
    """
    layers = resistive_layers(thickness, resistivity)
    hertz = checked("frequency", frequency, limits.FREQUENCY, "Hz")
    return as_complex(_native.mt.MTSolver(hertz, rho_phase=False)(layers))
