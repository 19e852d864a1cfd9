"""The checked face of the dispersion solver, for elastic layers under a free surface or water."""

import numpy as np
from numpy.typing import ArrayLike

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.physics.arguments import checked, checked_word
from hpcinv.physics.earth import ROW_OF
from hpcinv.physics.modes.arguments import check_flattening, checked_mode
from hpcinv.physics.modes.curves import CurveKind, curve_solver
from hpcinv.physics.water import submerged_layers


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
    vsh: ArrayLike | None = None,
) -> Array:
    """Phase or group velocity in km/s at each period; NaN where the mode is not trapped.

    thickness: m, from the top down and without the half-space.
    vp, vs, density: km/s and g/cm3, each one more than the thicknesses. A first layer with a
        vs of 0 is water.
    period: s.
    wave, velocity: "rayleigh" or "love"; "phase" or "group".
    mode: 0 is the fundamental.
    spherical: apply the Earth-flattening transform.
    vsh: km/s, as many as vs, for radial anisotropy. Then vs is Vsv, and eta is 1.

    >>> c = hpcinv.forward.dispersion([35e3], [6.2, 7.8], [3.6, 4.5], [2.8, 3.3], [10, 20, 40])
    """
    layers, water = submerged_layers(thickness, vp, vs, density)
    if vsh is not None:
        given = checked("vsh", vsh, (0.0, limits.VELOCITY[1]), "km/s", np.size(vs))
        layers[ROW_OF["vsh"]] = checked("vsh", given[-layers.shape[1] :], limits.VELOCITY, "km/s")
    seconds = checked("period", period, limits.PERIOD, "s")
    if spherical:
        check_flattening(layers)
    kind = CurveKind(
        checked_word("wave", wave, ("rayleigh", "love")),
        checked_word("velocity", velocity, ("phase", "group")),
        checked_mode(mode),
    )
    result = curve_solver([(kind, seconds)], bool(spherical), gaps=True, water=water)(layers)
    assert result is not None
    return result
