"""Hankel rules with displacement currents, for the coil pairs of hankel.py.

With k = w / c and u0 = sqrt(l^2 - k^2), and with J0 and Jr = J1(l s) / (l s), the secondary field
in ppm of the static free-space field is -1e6 s^3 Int exp(-2 u0 h) F du0 (Ward and Hohmann 1988):

    HCP:  F = TE l^2 J0
    VCP:  F = TE u0^2 Jr + TM k^2 (J0 - Jr)
    VCX:  F = (TE u0^2 (J0 - Jr) + TM k^2 Jr) / 2.

Over l the integrand is singular at k, which a digital filter misses. Over u0 it is analytic, and
the path from i k to infinity may be the straight line u0 = x + i k. There l^2 = x^2 + 2 i k x, so
the multiplication theorem gives J0(l s) as the sum of (-i k s)^n Jn(x s) / n!, and Jr likewise.
"""

import functools
import math

import numpy as np

from hpcinv._native.bessel import bessel
from hpcinv.base.arrays import Array
from hpcinv.base.constants import LIGHT_SPEED
from hpcinv.base.errors import InputError
from hpcinv.physics.hankel_weights import filter_weights, log_spaced, trapezoid_weights

LONGEST = 1.0  # k s; the series needs more terms beyond it
TERMS = 8
IN_THE_AIR = 1.6  # the largest s / h that a trapezoid serves


@functools.lru_cache(maxsize=256)
def full_wave_rule(
    frequency: float, orientation: str, separation: float, heights: tuple[float, float]
) -> tuple[Array, Array, Array]:
    """The points x in 1/m, and the weights of the TE and the TM reflection."""
    k, (lowest, highest) = 2 * np.pi * frequency / LIGHT_SPEED, heights
    if k * separation > LONGEST:
        raise InputError(
            f"coils {separation:g} m apart at {frequency:g} Hz are a radar, which is not modelled"
        )
    kernel = functools.partial(_kernel, k, orientation, separation)
    first = 1e-3 / max(2 * highest, separation)
    if separation <= IN_THE_AIR * lowest:
        step = 0.36 * min(math.atan(2 * lowest / separation) / 1.34, 1) ** 2
        x = log_spaced(first, 9 / lowest, step)
        te, tm = trapezoid_weights(x) * kernel(x)
    else:
        x = log_spaced(first / 10, 100 / separation, 0.2)
        te, tm = filter_weights(kernel, x, separation, 4.0)
    return x, te, tm


def _kernel(k: float, orientation: str, separation: float, x: Array) -> Array:
    z, air = x * separation, (x + 1j * k) ** 2
    orders = np.array([bessel(n, z) for n in range(TERMS + 1)])
    factors = np.array([(-1j * k * separation) ** n / math.factorial(n) for n in range(TERMS)])
    j0, ratio = factors @ orders[:-1], factors @ orders[1:] / z
    parts = {
        "HCP": ((air + k**2) * j0, 0 * j0),
        "VCP": (air * ratio, k**2 * (j0 - ratio)),
        "VCX": (air * (j0 - ratio) / 2, k**2 * ratio / 2),
    }
    return -1e6 * separation**3 * np.array(parts[orientation])
