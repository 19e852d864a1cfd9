"""The response of a coil pair from its reflections at a few wavenumbers.

A reflection is smooth in the logarithm of the wavenumber, so a few points with fitted weights do
as well as a Hankel rule. They are complex, and so also mimic the displacement currents in the air.
They are fitted to the exact solver, over made-up earths.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from hpcinv import _native
from hpcinv.base.arrays import Array
from hpcinv.base.constants import LIGHT_SPEED, MU0
from hpcinv.physics.earth import layer_table
from hpcinv.physics.fdem.coils import fitted_channels
from hpcinv.physics.fdem.keys import Coil
from hpcinv.physics.fdem.rules import Heights, pair_solver
from hpcinv.physics.method import Rough

SECONDS = 8e-9  # for each point
FEWEST_POINTS, MOST_POINTS = 4, 24  # of a pair
FLOOR = 0.01  # as a share of the median response
EARTHS, LAYERS = 120, 4
HEIGHT_STEP = 1.1  # ranges are widened to its powers, so that the soundings of a survey share fits
RIDGE = 1e-4  # keeps the weights small enough for single precision


class _Pair(NamedTuple):
    frequency: float
    orientation: str
    separation: float
    heights: Heights
    permittivity: float | None

    @property
    def reach(self) -> float:
        return max(2 * self.heights[1], self.separation)


class _Fit(NamedTuple):
    points: Array  # as RoughFDEM takes them
    weights: Array
    constant: complex
    miss: float  # root-mean-square, as a share of the response and its floor


def rough_fdem(
    coils: list[Coil], heights: Heights, permittivity: float | None, tolerance: float
) -> Rough | None:
    """With the fewest points that miss by less than that share; None if too many are needed."""
    pairs = [
        _Pair(c.frequency, *c.geometry, _widened(*np.add(heights, c.raised)), permittivity)
        for c in coils
    ]
    for total in range(-(-FEWEST_POINTS * len(coils) // 8) * 8, MOST_POINTS * len(coils) + 1, 8):
        owner = np.sort(np.arange(total) % len(coils))
        fits = list(map(_fitted, pairs, np.bincount(owner).tolist()))
        if max(fit.miss for fit in fits) < tolerance:
            break
    else:
        return None
    points, raised = np.vstack([fit.points for fit in fits]), np.array([c.raised for c in coils])
    weights = np.hstack([fit.weights for fit in fits]) * np.exp(-2 * raised[owner] * points[:, 0])
    rows = weights * (owner == np.arange(len(coils))[:, None])
    matrix = np.block([[rows.real, -rows.imag], [rows.imag, rows.real]])
    constants, wanted = np.array([fit.constant for fit in fits]), fitted_channels(coils)
    offsets, solver = np.r_[constants.real, constants.imag], _native.rough_fdem.RoughFDEM(points)
    return Rough(solver, matrix[wanted], offsets[wanted], SECONDS * total)


def _widened(lowest: float, highest: float) -> Heights:
    def power(height: float) -> float:
        return math.log(max(height, 1e-3), HEIGHT_STEP)

    low = HEIGHT_STEP ** math.floor(power(lowest)) if lowest > 1e-3 else 0.0
    return low, HEIGHT_STEP ** math.ceil(power(highest))


@functools.lru_cache(maxsize=256)
def _examples(pair: _Pair) -> tuple[Array, Array, Array, Array]:
    """The thicknesses, log10 resistivities and heights of some earths, and their responses."""
    rng, exact = np.random.default_rng(0), pair_solver(*pair)
    thickness = pair.reach * 10 ** rng.uniform(-2, 0.3, (EARTHS, LAYERS - 1))
    values = rng.uniform(-0.5, 3.5, (EARTHS, 1)) + rng.uniform(-1, 1, (EARTHS, LAYERS))
    tables = (layer_table(d, log10_resistivity=m) for d, m in zip(thickness, values, strict=True))
    height = rng.uniform(*pair.heights, EARTHS)
    return thickness, values, height, np.array(list(map(exact, tables, height))) @ [1, 1j]


@functools.lru_cache(maxsize=4096)
def _fitted(pair: _Pair, count: int) -> _Fit:
    thickness, values, height, response = _examples(pair)
    omega, size = 2 * np.pi * pair.frequency, abs(response) + FLOOR * np.median(abs(response))
    lossless = (omega / LIGHT_SPEED) ** 2 * (1 - (pair.permittivity or 1))
    last = min(min(0.9 * count, 6) / max(2 * pair.heights[0], 1e-9), count / pair.separation)
    wavenumber = np.geomspace(2.8 / count**1.6 / pair.reach, last, count)
    lifted = _reflections(wavenumber, thickness, lossless + 1j * omega * MU0 * 10.0**-values)
    lifted *= np.exp(-2 * np.outer(height, wavenumber))
    terms = np.c_[lifted, np.full(EARTHS, bool(pair.permittivity))] / size[:, None]
    ridge = RIDGE * np.diag(np.linalg.norm(terms, axis=0))
    found = np.linalg.lstsq(np.vstack([terms, ridge]), np.r_[response / size, 0 * ridge[0]])[0]
    miss = np.sqrt(np.mean(abs(terms @ found - response / size) ** 2))
    points = np.c_[wavenumber, np.tile([omega * MU0, lossless], (count, 1))]
    return _Fit(points, found[:-1], found[-1], miss)


def _reflections(wavenumber: Array, thickness: Array, contrasts: Array) -> Array:
    """(earth, point), by Wait's recursion. `contrasts` are each layer's u^2 - l^2."""
    u = np.sqrt(wavenumber**2 + contrasts.T[..., None])
    admittance = u[-1]
    for own, d in zip(u[-2::-1], thickness.T[::-1], strict=True):
        ratio = np.tanh(own * d[:, None])
        admittance = own * (admittance + own * ratio) / (own + admittance * ratio)
    return (wavenumber - admittance) / (wavenumber + admittance)
