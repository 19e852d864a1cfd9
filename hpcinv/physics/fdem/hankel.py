"""Hankel rules for a pair of magnetic dipoles, s apart and both at the height h.

In ppm of the pair's own free-space field, and positive over a conductor at flying height,

    HCP = -1e6 s^3     Int R l^2 exp(-2 l h) J0(l s) dl
    VCP = -1e6 s^2     Int R l   exp(-2 l h) J1(l s) dl
    VCX = (HCP - VCP) / 2

The coaxial sign is reversed, as contractors deliver it. A rule's weights hold all but R and the
exponential, so one rule serves a range of heights.
"""

import math

import numpy as np

from hpcinv.base.arrays import Array

ORIENTATIONS = ("HCP", "VCP", "VCX")
_PARTS = {"HCP": (1.0, 0.0), "VCP": (0.0, 1.0), "VCX": (0.5, -0.5)}
# Trapezoids in ln(2 l h): the largest s/h that each serves, its first and last 2 l h, and its
# point count. Nearer the ground the Bessel function turns too fast, and a filter takes over.
_TRAPEZOIDS = ((0.46, 0.01, 16.0, 16), (0.9, 0.005, 18.0, 24), (1.6, 0.002, 22.0, 40))


def hankel_rule(
    orientation: str, separation: float, heights: tuple[float, float]
) -> tuple[Array, Array]:
    """Wavenumbers in 1/m, and their weights."""
    lowest, highest = heights
    for ratio, first, last, count in _TRAPEZOIDS:
        if separation <= ratio * lowest:
            step = math.log(last / first) / (count - 1)
            count += math.ceil(math.log(highest / lowest) / step)
            x = separation * last / (2 * lowest) * np.exp(-step * np.arange(count)[::-1])
            j0, j1 = (step * x * _bessel(order, x) for order in (0, 1))
            break
    else:
        import libdlf

        x, j0, j1 = libdlf.hankel.key_201_2009()
        x, j0, j1 = (values[2 * x * lowest < 40 * separation] for values in (x, j0, j1))
    horizontal, vertical = _PARTS[orientation]
    return x / separation, -1e6 * (horizontal * x**2 * j0 + vertical * x * j1)


def _bessel(order: int, x: Array) -> Array:
    """Bessel's integral by the midpoint rule, which is exact to rounding for x under 40."""
    angle = np.pi * (np.arange(48) + 0.5) / 48
    return np.cos(order * angle - np.outer(x, np.sin(angle))).mean(axis=1)
