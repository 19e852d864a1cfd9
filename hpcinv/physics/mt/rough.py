"""The MT response at all frequencies, from that at a few.

For any layered earth, w = Z / sqrt(i omega mu0) is a sum of the terms sqrt(i x) / (1 + i x), with
x = omega / lambda and real weights (Weidelt 1972); ln w is one of the terms 1 / (1 + i x). So the
real and imaginary parts are smooth, and foretell each other. The matrix is the best linear
predictor for random weights.
"""

import numpy as np

from hpcinv import _native
from hpcinv.base.arrays import Array
from hpcinv.base.constants import MU0
from hpcinv.physics.method import Rough

SECONDS = 3e-7
TERMS, MARGIN = 120, 1e3  # the lambdas reach so far beyond the frequencies
NOISE = 1e-4  # of a feature, as a share of the weights
COMMON_SIZE, COMMON_WIDTH = 10.0, 2.0  # of the weights' part that is smooth, in ln lambda


def rough_mt(frequency: Array, rho_phase: bool, is_shifted: bool = False) -> Rough:
    low, high, count = frequency.min() / 1.1, frequency.max() * 1.1, len(frequency)
    nodes = np.geomspace(low, high, _native.rough_mt.NODES)
    poles = np.linspace(np.log(low / MARGIN), np.log(high * MARGIN), TERMS)
    common = np.exp(-((np.subtract.outer(poles, poles) / COMMON_WIDTH) ** 2))
    weights = np.eye(TERMS) + COMMON_SIZE * common

    def terms(at: Array) -> Array:
        ix = 1j * np.outer(at, np.exp(-poles))
        values = (1 if rho_phase else np.sqrt(ix)) / (1 + ix)
        return np.vstack([values.real, values.imag])

    known, wanted = terms(nodes), terms(frequency)
    covariance = known @ weights @ known.T + NOISE**2 * np.eye(len(known))
    real, imaginary = np.split(np.linalg.solve(covariance, known @ weights @ wanted.T).T, 2)
    if rho_phase:
        rows, offsets = [2 / np.log(10) * real, np.degrees(imaginary)], np.repeat([0, 45.0], count)
    else:
        root = np.sqrt(np.pi * MU0 * frequency)[:, None]
        rows, offsets = [root * (real - imaginary), root * (real + imaginary)], np.zeros(2 * count)
    solver = _native.rough_mt.RoughMT(nodes, rho_phase, is_shifted)
    return Rough(solver, np.vstack(rows), offsets, SECONDS)
