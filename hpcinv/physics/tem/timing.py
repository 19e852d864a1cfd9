"""From the field at a few real frequencies to gate values: waveform, repetition, filters and gates.

Fields go as exp(s t). With E(x) = (exp(x) - 1) / x, a straight piece of the current that lasts d,
ends at tk and changes it by c adds to the mean dB/dt between t1 and t2

    Im Int B(s) F(s) c exp(s (t1 - tk)) E(s d) E(s (t2 - t1)) / (1 + exp(s / (2 f0))) ds / pi,

along a ray into the left half-plane. F is the product of the filters, and the denominator sums all
earlier pulses of alternating sign. For B, divide by s.

Over any layered earth B(s) is a sum of decays s / (s + rate). So for each gate, the weights on Re B
and Im B at the chosen frequencies are those that give the integral best for all rates.
"""

import functools
from typing import NamedTuple

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.physics.hankel_weights import log_spaced
from hpcinv.physics.tem.keys import Channel

RAY_ANGLE, RAY_STEP, RAY_ENDS = 0.7 * np.pi, 0.08, (1e-7, 1e11)  # radians; in ln |s|; 1/s
RATES = 170


class Timing(NamedTuple):
    """All of a channel that lies in time, in a form that can be hashed."""

    waveform: tuple[tuple[float, ...], ...]  # (time, current)
    gates: tuple[tuple[float, ...], ...]  # (open, close)
    base_frequency: float  # 0 for a single pulse
    filters: tuple[tuple[float, float | None], ...]  # (cutoff, damping)
    is_b: bool
    is_tapered: bool  # whether a gate fades out over its own width on either side

    @classmethod
    def of(cls, channel: Channel) -> "Timing":
        return cls(
            tuple(map(tuple, channel.waveform or ())),
            tuple(map(tuple, gate_spans(channel).tolist())),
            channel.base_frequency or 0.0,
            tuple((each.cutoff, each.damping) for each in channel.filters or ()),
            channel.quantity == "B",
            bool(channel.tapered),
        )

    @property
    def delays(self) -> Array:
        """Of the gates' centres, from the end of the ramp."""
        return np.mean(self.gates, axis=1) - self.waveform[-1][0]


def gate_spans(channel: Channel) -> Array:
    """(gate, open or close). A single time stands for both."""
    return np.array([np.broadcast_to(each, 2) for each in channel.times or ()], float).reshape(
        -1, 2
    )


def frequencies(timings: tuple[Timing, ...], reach: float, per_decade: float) -> Array:
    """From the base frequency to `reach` over the first delay."""
    delays = np.concatenate([each.delays for each in timings])
    lowest = min(each.base_frequency or 0.3 / (reach * delays.max()) for each in timings)
    return log_spaced(lowest, max(reach / delays.min(), 300 * lowest), np.log(10) / per_decade)


@functools.lru_cache(maxsize=32)
def gate_matrix(timing: Timing, hertz: tuple[float, ...], rounding: float = 1e-11) -> Array:
    """(gate, Re B at each frequency and then Im B). It amplifies by at most 1 / `rounding`."""
    omega = 2 * np.pi * np.array(hertz)
    rates = np.geomspace(omega[0] / 100, 1000 * omega[-1], RATES)
    s, weights = _ray(timing)
    wanted = (weights @ (s[:, None] / np.add.outer(s, rates))).imag
    decays = 1j * omega / np.add.outer(rates, 1j * omega)
    known, rows = np.hstack([decays.real, decays.imag]), []
    for values, delay in zip(wanted, timing.delays, strict=True):
        emphasis = 1 + rates * delay  # what has long decayed must not leak into a late gate
        sizes = np.linalg.norm(columns := known * emphasis[:, None], axis=0)
        rows.append(np.linalg.lstsq(columns / sizes, values * emphasis, rcond=rounding)[0] / sizes)
    return np.array(rows)


def ringing(timing: Timing) -> Array:
    """What the filters leave in each gate of a primary field of 1."""
    s, weights = _ray(timing)
    return (weights @ (1 - 1 / _low_pass(timing, s))).imag


def _ray(timing: Timing) -> tuple[Array, Array]:
    """Points s, and (gate, point) weights, so that the gates are Im (weights @ B(s))."""
    s = np.exp(np.arange(np.log(RAY_ENDS[0]), np.log(RAY_ENDS[1]), RAY_STEP) + 1j * RAY_ANGLE)
    (time, current), (opens, closes) = np.transpose(timing.waveform), np.transpose(timing.gates)
    pulse = np.diff(current) @ _mean_over(time[-1] - time[1:], np.diff(time), s)
    if timing.base_frequency:
        pulse /= 1 + np.exp(s / (2 * timing.base_frequency))
    widths = closes - opens
    if timing.is_tapered:  # a mean over one width of the means over two
        gates = _mean_over(opens - widths - time[-1], 2 * widths, s) * _mean_over(
            0 * widths, widths, s
        )
    else:
        gates = _mean_over(opens - time[-1], widths, s)
    return s, gates * (pulse * _low_pass(timing, s) * (1 if timing.is_b else s) * RAY_STEP / np.pi)


def _mean_over(starts: Array, lengths: Array, s: Array) -> Array:
    """Of exp(s t), as (span of time, point)."""
    x = np.outer(np.maximum(lengths, 1e-30), s)
    return np.exp(np.outer(np.maximum(starts, 0), s)) * np.expm1(x) / x


def _low_pass(timing: Timing, s: Array) -> Array:
    gain = np.ones_like(s)
    for cutoff, damping in timing.filters:
        x = s / (2 * np.pi * cutoff)
        gain /= 1 + x if damping is None else 1 + x * (2 * damping + x)
    return gain
