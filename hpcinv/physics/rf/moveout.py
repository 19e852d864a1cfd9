"""A receiver function as it would be at another slowness, on another axis of time.

A conversion from the depth z is delayed by Int (qs - qp) dz, and its two multiples by
Int (qs + qp) dz and Int 2 qs dz, which shrink where the first grows. Within one bin of slowness the
corrections are a few per cent, so a usual crust and mantle will do. Amplitudes go as the slowness.
"""

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.physics.rf.trace import Trace

KM, VP, VS = np.array([35.0, 5000.0]), np.array([6.3, 8.0]), np.array([3.6, 4.45])
MULTIPLES = (1 / 5, 1 / 3)  # of a P window; over these shares the multiples come to outweigh Ps
LOBES = 6  # of the interpolating sinc


def moved_out(trace: Trace, own: float, slowness: float, time: Array) -> Array:
    """`own` is the trace's slowness."""
    (direct, multiples), (own_direct, own_multiples) = _delays(slowness), _delays(own)
    source = np.sign(time) * np.interp(abs(time), direct, own_direct)
    if trace.phase == "S":
        source = np.where(time < 0, source, time)
    else:
        share = np.interp(time / time[-1], MULTIPLES, (0, 1))
        source += share * (np.interp(time, multiples, own_multiples) - source)
    return slowness / own * _resampled(trace, source)


def _delays(slowness: float) -> tuple[Array, Array]:
    """At the surface and the bottom of each layer: of the conversion, and the multiples' mean."""
    qp, qs = (np.sqrt(np.maximum(v**-2 - slowness**2, 0)) for v in (VP, VS))
    direct, multiples = np.cumsum(KM * [qs - qp + 1e-6, 1.5 * qs + 0.5 * qp + 1e-6], axis=1)
    return np.r_[0, direct], np.r_[0, multiples]


def _resampled(trace: Trace, time: Array) -> Array:
    """By Lanczos's kernel, which is nearly exact for a filtered trace."""
    known = np.isfinite(trace.amplitude)
    amplitude = np.interp(trace.time, trace.time[known], trace.amplitude[known])
    place = (time - trace.time[0]) / (trace.time[1] - trace.time[0])
    near = np.floor(place)[:, None] + np.arange(1 - LOBES, 1 + LOBES)
    weight = np.sinc(near - place[:, None]) * np.sinc((near - place[:, None]) / LOBES)
    values = amplitude[near.astype(int).clip(0, len(amplitude) - 1)]
    return (weight * values).sum(axis=1) / weight.sum(axis=1)
