"""One pulse of a transmitter's current, from a system's table. Rows are (time, current)."""

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError

IDLE = 2e-3  # of the peak; what a measured current may show while it is off
FAITHFUL = 1e-4  # of the peak; what may be lost by leaving points out
FEW_POINTS = 100


def check_waveform(rows: Array, where: str) -> None:
    if len(rows) < 2 or not np.isfinite(rows).all() or not np.ptp(rows[:, 1]):
        raise InputError(f"{where}: the waveform needs pairs of time and current, which changes")
    if (np.diff(rows[:, 0]) < 0).any() or np.ptp(rows[:, 0]) > 100:
        raise InputError(f"{where}: the times of the waveform must rise, and be in seconds")


def last_pulse(rows: Array) -> tuple[Array, float | None]:
    """Of one, or of two of opposite sign with a pause between; and then the time between them."""
    level = rows[:, 1] / abs(rows[:, 1]).max()
    strong = np.flatnonzero(abs(level) > 0.5)
    if not len(opposite := strong[level[strong] * level[strong[-1]] < 0]):
        return rows, None
    pause = np.arange(opposite[-1], strong[strong > opposite[-1]][0])
    start = pause[abs(level[pause]) <= max(IDLE, abs(level[pause]).min())][-1]
    first = np.flatnonzero(abs(level) > IDLE)[0] - 1
    return rows[start:], float(rows[start, 0] - rows[max(first, 0), 0])


def pulse_before(rows: Array, gate: float, half_period: float) -> Array:
    """What the current does between two quiet stretches, of which the later holds the time `gate`.

    `rows` cover at least half a period, after which the current repeats with the other sign.
    """
    own = rows[rows[:, 0] <= rows[0, 0] + half_period * (1 + 1e-6)]
    if np.ptp(own[:, 0]) < 0.99 * half_period:  # the rest is idle
        return _between_rests(own)
    turns = int(np.floor((gate - own[0, 0]) / half_period))
    copies = [own * (1, (-1.0) ** n) + (n * half_period, 0) for n in (turns - 1, turns)]
    rows = np.vstack([copies[0][copies[0][:, 0] < copies[1][0, 0] - 1e-12], copies[1]])
    ends = gate - half_period, gate
    inner = rows[(rows[:, 0] > ends[0]) & (rows[:, 0] < ends[1])]
    first, last = np.c_[ends, np.interp(ends, *rows.T)]
    return _between_rests(np.vstack([first, inner, last]))


def _between_rests(rows: Array) -> Array:
    current, slack = rows[:, 1], IDLE * abs(rows[:, 1]).max() * (len(rows) > FEW_POINTS)
    first = np.flatnonzero(abs(current - current[0]) > slack)
    last = np.flatnonzero(abs(current - current[-1]) > slack)
    if not len(first):
        raise InputError("the current does not change before the gates")
    rows = rows[first[0] - 1 : last[-1] + 2].copy()
    if abs(rows[-1, 1]) <= slack:
        rows[[0, -1], 1] = 0
    return rows


def standard(rows: Array, is_b: bool) -> tuple[Array, float]:
    """As the solver takes it, and the size that was taken out.

    A pulse peaks at 1, and a reversal runs between -0.5 and 0.5. Its last ramp falls for dB/dt and
    rises for B, so that either is positive over ordinary ground, as data are delivered.
    """
    current = rows[:, 1]
    size = abs(current[-1] - current[0]) if current[0] * current[-1] < 0 else abs(current).max()
    before = current[np.flatnonzero(abs(current - current[-1]) > size / 2)[-1:]]
    is_falling = (before > current[-1]).all()
    return _thinned(rows * (1, (-1 if is_falling == is_b else 1) / size)) + 0.0, float(size)


def with_ramp(rows: Array, ramp: float) -> Array:
    """With a straight turn-off of that length, from time zero."""
    on = rows[rows[:, 0] <= 0]
    on = on[: 1 + np.flatnonzero(abs(on[:, 1]) > 0)[-1]] if on[:, 1].any() else np.array([[0, 1.0]])
    return np.vstack([on, [0, on[-1, 1]], [ramp, 0]])


def _thinned(rows: Array) -> Array:
    """By the method of Douglas and Peucker (1973)."""
    kept = np.zeros(len(rows), bool) | (len(rows) <= FEW_POINTS)
    kept[[0, -1]] = True
    while not kept.all():
        misses = abs(rows[:, 1] - np.interp(rows[:, 0], *rows[kept].T)) * ~kept
        if misses.max() < FAITHFUL or kept.sum() > 5 * FEW_POINTS:
            break
        kept[misses.argmax()] = True
    return rows[kept]
