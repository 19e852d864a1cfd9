"""The checked face of the dispersion solver, for elastic layers under a free surface."""

from numpy.typing import ArrayLike

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.constants import EARTH_RADIUS
from hpcinv.base.errors import InputError
from hpcinv.physics.arguments import checked, checked_number, checked_word, elastic_layers
from hpcinv.physics.dispersion.curves import CurveKind, curve_solver


def dispersion(
    thickness: ArrayLike,
    vp: ArrayLike,
    vs: ArrayLike,
    density: ArrayLike,
    period: ArrayLike,
    wave: str = "rayleigh",
    velocity: str = "phase",
    mode: int = 0,
    *,
    spherical: bool = False,
) -> Array:
    """Phase or group velocity in km/s at each period; NaN where the mode is not trapped.

    thickness: m, from the top down and without the half-space.
    vp, vs, density: km/s and g/cm3, each one more than the thicknesses.
    period: s.
    wave, velocity: "rayleigh" or "love"; "phase" or "group".
    mode: 0 is the fundamental.
    spherical: apply the Earth-flattening transform.

    >>> c = hpcinv.forward.dispersion([35e3], [6.2, 7.8], [3.6, 4.5], [2.8, 3.3], [10, 20, 40])
    """
    layers = elastic_layers(thickness, vp, vs, density)
    seconds = checked("period", period, limits.PERIOD, "s")
    number = checked_number("mode", mode, (0, limits.MODE), "")
    if number % 1:
        raise InputError(f"mode must be a whole number, got {mode}")
    if spherical and layers[0].sum() > 0.9 * EARTH_RADIUS:
        raise InputError("the layers reach too near the Earth's centre to be flattened")
    kind = CurveKind(
        checked_word("wave", wave, ("rayleigh", "love")),
        checked_word("velocity", velocity, ("phase", "group")),
        int(number),
    )
    result = curve_solver([(kind, seconds)], bool(spherical), gaps=True)(layers)
    assert result is not None
    return result
