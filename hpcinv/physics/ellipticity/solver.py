"""The checked face of the ellipticity solver."""

from numpy.typing import ArrayLike

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.physics.arguments import checked
from hpcinv.physics.modes.arguments import checked_mode
from hpcinv.physics.modes.curves import SIGNED, CurveKind, curve_solver
from hpcinv.physics.water import submerged_layers


def ellipticity(
    thickness: ArrayLike,
    vp: ArrayLike,
    vs: ArrayLike,
    density: ArrayLike,
    period: ArrayLike,
    mode: int = 0,
) -> Array:
    """H/V of a Rayleigh wave at each period, retrograde positive; NaN where it is not trapped.

    thickness: m, from the top down and without the half-space.
    vp, vs, density: km/s and g/cm3, each one more than the thicknesses. A first layer with a
        vs of 0 is water, and the motion is then that of the sea floor.
    period: s.
    mode: 0 is the fundamental.

    >>> hv = hpcinv.forward.ellipticity([20], [0.4, 2.0], [0.2, 1.0], [1.8, 2.2], [0.1, 0.3, 1])
    """
    layers, water = submerged_layers(thickness, vp, vs, density)
    curve = (
        CurveKind("rayleigh", SIGNED, checked_mode(mode)),
        checked("period", period, limits.PERIOD, "s"),
    )
    result = curve_solver([curve], spherical=False, gaps=True, water=water)(layers)
    assert result is not None
    return result
