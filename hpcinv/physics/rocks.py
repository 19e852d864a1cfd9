"""Vp from Vs, and density from Vp, in km/s and g/cm3."""

import numpy as np

from hpcinv._native.rocks import ElasticLaw, RockLaw
from hpcinv.base.arrays import Array
from hpcinv.config.schema import LayersModel
from hpcinv.physics.unknown import Unknown

# The coefficients of Vp^0 ... Vp^5, and of Vp^(1/4).
DENSITY_LAWS = {
    "berteussen": (0.77, 0.32, 0, 0, 0, 0, 0),  # Berteussen (1977)
    "brocher": (0, 1.6612, -0.4721, 0.0671, -0.0043, 0.000106, 0),  # Brocher (2005); Vp 1.5 to 8.5
    "quadratic": (2.674, -0.216, 0.036, 0, 0, 0, 0),  # 2.35 + 0.036 (Vp - 3)^2, as in rj-RF
    "gardner": (0, 0, 0, 0, 0, 0, 1.74),  # Gardner et al. (1974); sediments
}


def density_coefficients(law: str | float) -> tuple[float, ...]:
    """Of a named law, or of a constant density."""
    return DENSITY_LAWS[law] if isinstance(law, str) else (law, 0, 0, 0, 0, 0, 0)


def density_of(law: str | float, vp: Array) -> Array:
    *powers, root = density_coefficients(law)
    return np.polynomial.polynomial.polyval(vp, powers) + root * vp**0.25


def rock_law(model: LayersModel) -> tuple[RockLaw, list[Unknown]]:
    """What completes the layers of this model for a solver, and the unknowns that it reads."""
    if not model.vs:
        return RockLaw(), []
    ratio = Unknown("vp_vs", model.vp_vs, "Vp/Vs", weight=3)
    return ElasticLaw(density_coefficients(model.density)), [ratio]
