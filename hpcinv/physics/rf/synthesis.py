"""From a spectrum to a Gaussian-filtered trace.

    rf(t) = (1 / 2 pi) Int H(w) G(w) exp(i w t) dw,     G(w) = exp(-w^2 / (4 a^2)),

which has unit area for H = 1. The integral becomes a sum over the few frequencies that G passes.
With t = t[j] + b x (block length), exp(i w t) splits into a table in j and roots of unity in b:
one stage of an FFT, for any length and with no aliasing.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.physics.water import DRY, Water

FAST_DAMPING = 1e3  # by which an arrival one period late is weakened
FAST_CUT, EXACT_CUT = 7.0, 9.0  # the highest w, over a; G is then 5e-6 and 2e-9
ROUGH_DAMPING, ROUGH_CUT = 30.0, 4.3
PULSE_REACH = 4.0  # a |t| beyond which the pulse exp(-a^2 t^2) is negligible


class Incidence(NamedTuple):
    """Which ratio a spectrum is."""

    slowness: float  # s/km
    is_transformed: bool = False  # to P and SV waves
    water_level: float = 0.0
    is_s: bool = False
    water: Water = DRY


@dataclass(frozen=True)
class Synthesis:
    first: float  # rad/s
    spacing: float
    damping: float  # 1/s
    table: Array  # (frequency, time within a block)
    roots: Array  # (block, frequency modulo the fold count)
    gain: Array  # (time,)
    jump: Array  # (time,); before the gain, the trace gets this times Im H at w = 0

    def band(self, part: int, parts: int) -> "Synthesis":
        """A share of the frequencies. The traces of all shares add up to the whole."""
        start, stop = (len(self.table) * i // parts for i in (part, part + 1))
        return replace(
            self,
            first=self.first + start * self.spacing,
            table=self.table[start:stop],
            roots=np.roll(self.roots, -start, axis=1),
            jump=self.jump * (start == 0),
        )


def _table(time: Array, period: float, gauss: float, cut: float, damping: float) -> Array:
    spacing = 2 * np.pi / period
    omega = spacing * np.arange(math.ceil(cut * gauss / spacing))[:, None]
    weight = np.exp(-((omega - 1j * damping) ** 2) / (4 * gauss**2)) * np.where(omega, 2, 1)
    return weight * np.exp(1j * omega * time) / period


def _jump(time: Array, period: float, damping: float) -> Array:
    """Over a half-space in which P is evanescent, Im H jumps at w = 0. That gives a tail
    -Im H / (pi t), and this is the true tail less the one that the damped sum has.
    """
    t = np.where(abs(time) < 1e-6, 1e-6, time)
    return 1 / (period * np.tan(np.pi * t / period)) - np.exp(-damping * t) / (np.pi * t)


def span(time: Array, gauss: float) -> float:
    """The seconds that a period must cover: the samples, and the direct pulse."""
    return max(time.max(), 0.0) - min(time.min(), -PULSE_REACH / gauss) + PULSE_REACH / gauss


def evenly_sampled(
    time: Array,
    gauss: float,
    damped: bool,
    least_period: float = 0.0,
    weakening: float = FAST_DAMPING,
) -> Synthesis:
    """For the sampler: a short period with damping, or a long one without."""
    step = (time[-1] - time[0]) / (len(time) - 1)
    samples = max(span(time, gauss) * (1.35 if damped else 8), least_period) / step
    block = 16 * math.ceil(math.sqrt(len(time)) / 12)
    folds = math.ceil(samples / block)
    period = folds * block * step
    damping = math.log(weakening) / period if damped else 0.0
    table = _table(time[0] + step * np.arange(block), period, gauss, FAST_CUT, damping)
    turns = np.outer(np.arange(math.ceil(len(time) / block)), np.arange(folds)) / folds
    roots, gain = np.exp(2j * np.pi * turns), np.exp(damping * time)
    return Synthesis(
        0.0, 2 * np.pi / period, damping, table, roots, gain, _jump(time, period, damping)
    )


def coarse(time: Array, gauss: float, least_period: float = 0.0) -> Synthesis:
    """For a rough solver: the shortest period, and frequencies in sixteens."""
    period = max(span(time, gauss), least_period)
    damping, unit = math.log(ROUGH_DAMPING) / period, 16 * 2 * np.pi / (period * gauss)
    cut = unit * (math.ceil(ROUGH_CUT / unit) - 1e-3)
    table = _table(time, period, gauss, cut, damping)
    return _of_one_block(time, period, damping, table)


def direct(time: Array, gauss: float, period: float, damping: float, cut: float) -> Synthesis:
    """At any times."""
    table = _table(np.pad(time, (0, -len(time) % 16)), period, gauss, cut, damping)
    return _of_one_block(time, period, damping, table)


def _of_one_block(time: Array, period: float, damping: float, table: Array) -> Synthesis:
    gain, jump = np.exp(damping * time), _jump(time, period, damping)
    return Synthesis(0.0, 2 * np.pi / period, damping, table, np.ones((1, 1)), gain, jump)
