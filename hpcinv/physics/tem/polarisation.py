"""Signs of induced polarisation, which is not modelled.

Over layers that do not polarise, a z receiver in or near the loop never reads below zero (Weidelt
1982), and its dB/dt falls no faster than t^-4, which is the late decay of a thin sheet.
"""

import numpy as np

from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.phrases import significant
from hpcinv.physics.tem.half_space import rig_of
from hpcinv.physics.tem.keys import TEMData
from hpcinv.physics.tem.timing import Timing

CLEAR = 3.0  # errors
FEWEST_NEGATIVE = 2
STEEPEST = 4.0
SPAN = 3  # gates, over which a slope is taken
MARGIN = 1.8  # the factor in time by which the effect reaches beyond where it shows
TOLERATED = 0.1  # of the soundings that show it; so many may be affected in a safe window
FEWEST_GATES = 5


def polarisation_warning(settings: TEMData, values: Array, error: Array, geometry: Arrays) -> str:
    """Of (sounding, gate) arrays; nothing if they show no sign."""
    rig = rig_of(settings, geometry)
    if not (rig.is_aloft or rig.is_coincident) and rig.reach > 1.5 * rig.outline.reach(0, 0):
        return ""  # outside a loop on the ground, the response changes sign by itself
    timings = [Timing.of(each) for each in settings.channels]
    centres = np.concatenate([np.mean(each.gates, axis=1) for each in timings])
    owner = np.repeat(np.arange(len(timings)), [len(each.gates) for each in timings])
    affected, signs = np.zeros(values.shape, bool), set()
    for k in (k for k, each in enumerate(settings.channels) if each.component == "z"):
        for i, known in enumerate(np.isfinite(values) & (owner == k)):
            zero = timings[k].waveform[-1][0]
            for start, end in _stretches(centres[known] - zero, values[i, known], error[i, known]):
                affected[i] |= (centres - zero > start / MARGIN) & (centres - zero < end * MARGIN)
                signs.add("are negative" if np.isinf(end) else "fall faster than t^-4")
    if not signs:
        return ""
    shown, order = affected[affected.any(axis=1)], centres.argsort()
    where = f" in {len(shown):,} of {len(values):,} soundings" if len(values) > 1 else ""
    return (
        f"gates {' or '.join(sorted(signs))}{where}, which means induced polarisation or ground "
        f"that is not layered; {_advice(centres[order], shown.mean(axis=0)[order])}"
    )


def _stretches(delays: Array, values: Array, error: Array) -> list[tuple[float, float]]:
    """Of time from the end of the ramp. Once it has turned a gate negative, it lasts."""
    with np.errstate(all="ignore"):
        excess = np.log(values * delays**STEEPEST)
        doubt = np.hypot((error / values)[:-SPAN], (error / values)[SPAN:])
    is_steep = excess[:-SPAN] - excess[SPAN:] > CLEAR * doubt
    steep = np.flatnonzero(is_steep & (values > CLEAR * error)[SPAN:])
    found = [(delays[i], delays[i + SPAN]) for i in steep]
    if len(negative := np.flatnonzero(values < -CLEAR * error)) >= FEWEST_NEGATIVE:
        found.append((delays[max(negative[0] - SPAN, 0)], np.inf))
    return found


def _advice(centres: Array, shares: Array) -> str:
    """`shares` are those of the soundings that are affected at each gate."""
    runs = np.split(np.arange(len(centres)), 1 + np.flatnonzero(np.diff(shares <= TOLERATED)))
    safe = max((run for run in runs if shares[run[0]] <= TOLERATED), key=len, default=())
    if len(safe) >= FEWEST_GATES:
        return f"the window time = {_window(centres[safe])} is safe from that"
    first = np.convolve(shares, np.ones(min(SPAN, len(shares))), "valid").argmin()
    return f"no window is safe, and the least affected is time = {_window(centres[first:][:SPAN])}"


def _window(centres: Array) -> str:
    return f"[{significant(0.98 * centres[0], 3):g}, {significant(1.02 * centres[-1], 3):g}]"
