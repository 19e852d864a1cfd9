"""Weights for Int F(l) K(l) dl, at wavenumbers l that are evenly spaced in their logarithm.

F is the earth's part, which is smooth in ln l. K is the instrument's part, which oscillates and
need not decay. F is interpolated by a sinc under a Gaussian, and each of those is integrated with K
once and finely. That makes a digital filter (Ghosh 1971) for just this instrument.
"""

from collections.abc import Callable

import numpy as np

from hpcinv.base.arrays import Array

WIDTH = 3.0  # of the Gaussian, in steps
FINE_STEP = 0.004  # in ln l
NODES_AT_ONCE = 16  # to bound the memory
RADIANS = 200.0  # of K's fastest oscillation, by which it has been faded out


def log_spaced(first: float, last: float, step: float) -> Array:
    """With at most that step in their natural logarithm."""
    return np.geomspace(first, last, 1 + max(int(np.ceil(np.log(last / first) / step)), 1))


def trapezoid_weights(wavenumber: Array) -> Array:
    """Times K, these serve where the integrand decays before K has turned far."""
    return np.log(wavenumber[1] / wavenumber[0]) * wavenumber


def filter_weights(
    kernel: Callable[[Array], Array], wavenumber: Array, length: Array | float, width: float = WIDTH
) -> Array:
    """K oscillates no faster than cos(l `length`). A column of lengths goes with rows of K."""
    nodes, step = np.log(wavenumber), np.log(wavenumber[1] / wavenumber[0])
    end = min(nodes[-1] + 6 * width * step, np.log(2 * RADIANS / np.min(length)))
    fine = np.arange(nodes[0] - 6 * width * step, end, FINE_STEP)
    at, batches = np.exp(fine), np.array_split(nodes, 1 + len(nodes) // NODES_AT_ONCE)
    faded = FINE_STEP * at * kernel(at) * np.exp(-((at * length / RADIANS) ** 6))
    aparts = (np.subtract.outer(fine, batch) / step for batch in batches)
    return np.concatenate(
        [faded @ (np.sinc(apart) * np.exp(-0.5 * (apart / width) ** 2)) for apart in aparts], -1
    )
