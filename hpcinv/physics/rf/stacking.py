"""From many events to a few stacks, one for each Gaussian and bin of slowness, with errors."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import significant
from hpcinv.physics.rf.events import Event, LeftOut
from hpcinv.physics.rf.moveout import moved_out
from hpcinv.physics.rf.window import WINDOWS, check_window

COARSEST = 0.5  # gauss x sample interval; the filter passes 5e-5 at the Nyquist frequency
BIN_WIDTHS = {"P": 0.025, "S": 0.01}  # s/km, times gauss; the moveout is then under half a pulse
WIDEST_BIN = 0.02
FEWEST_TO_JUDGE, FAR_OFF, NEAR_ENOUGH = 5, 3.0, 0.05  # of the median misfit; and of the peak
FEWEST_DEGREES = 2  # of freedom, for the scatter within bins
LEAST_ERROR = 0.01  # of the peak


@dataclass
class Stack:
    gauss: float
    slowness: float
    time: Array
    traces: Array  # (event, time), moved out to that slowness
    events: list[Event]
    error: float = math.nan

    @classmethod
    def of(cls, events: list[Event], gauss: float, time: Array) -> "Stack":
        own = _slownesses(events)
        traces = [moved_out(e.trace, p, own.mean(), time) for e, p in zip(events, own, strict=True)]
        return cls(gauss, float(own.mean()), time, np.array(traces), events)

    @property
    def mean(self) -> Array:
        return self.traces.mean(axis=0)


def stacks_of(events: list[Event], left_out: LeftOut, notes: list[str], path: Path) -> list[Stack]:
    """The sharpest come first. Errors are NaN if no Gaussian has two traces."""
    by_gauss: dict[float, list[Event]] = {}
    for event in events:
        by_gauss.setdefault(significant(event.settings.gauss or 0, 3), []).append(event)
    bins, scatters = {}, {}
    for gauss, own in sorted(by_gauss.items(), reverse=True):
        time = _common_time(own, gauss, path)
        if own := _sound(own, time, left_out):
            whole = _without_strays(Stack.of(own, gauss, time), left_out)
            bins[gauss] = [Stack.of(part, gauss, time) for part in _binned(whole)]
            scatters[gauss] = _scatter(bins[gauss], FEWEST_DEGREES) or _scatter([whole], 1)
    if not bins:
        raise InputError(f"{path}: no trace has values all through the window; set time")
    seen: set[tuple[float, float]] = set()
    for gauss, stacks in bins.items():
        # The power of noise that has passed the filter goes as its width.
        others = [scatter * math.sqrt(gauss / a) for a, scatter in scatters.items() if scatter]
        for stack in stacks if others else ():
            error = (scatters[gauss] or max(others)) / math.sqrt(len(stack.events))
            stack.error = max(error, LEAST_ERROR * abs(stack.mean).max())
            stack.error *= _repetition(stack, seen, notes)
        seen |= {_identity(event) for stack in stacks for event in stack.events}
    return [stack for stacks in bins.values() for stack in stacks]


def _slownesses(events: list[Event]) -> Array:
    return np.array([event.settings.slowness for event in events])


def _common_time(events: list[Event], gauss: float, path: Path) -> Array:
    """As much of the window as half of the traces cover. Samples are alike in units of a pulse."""
    settings = events[0].settings
    ends = np.array([e.trace.time[np.isfinite(e.trace.amplitude)][[0, -1]] for e in events])
    covered = np.quantile(ends * [-1, 1], 0.5, axis=0, method="lower") * [-1, 1]
    start, end = np.clip(settings.time or WINDOWS[settings.wave], *covered)
    step = settings.decimate * COARSEST / gauss
    time = step * np.arange(math.ceil(start / step - 0.01), math.floor(end / step + 0.01) + 1)
    check_window(time, covered, settings, gauss, path)
    return time


def _sound(events: list[Event], time: Array, left_out: LeftOut) -> list[Event]:
    kept: dict[tuple[float | None, bytes], Event] = {}
    for event in events:
        trace, slack = event.trace, time[1] - time[0]
        inside = trace.amplitude[(trace.time > time[0]) & (trace.time < time[-1])]
        is_short = trace.time[0] > time[0] + slack or trace.time[-1] < time[-1] - slack
        if is_short or np.isnan(inside).any():
            left_out.add(event.name, "as it has no values in a part of the window")
        elif kept.setdefault((event.settings.slowness, inside.tobytes()), event) is not event:
            left_out.add(event.name, "as a copy of another")
    return list(kept.values())


def _without_strays(whole: Stack, left_out: LeftOut) -> Stack:
    if len(whole.events) < 3:
        return whole
    median = np.median(whole.traces, axis=0)
    misfits = np.sqrt(((whole.traces - median) ** 2).mean(axis=1))
    limit = max(FAR_OFF * np.median(misfits), NEAR_ENOUGH * abs(median).max())
    # Noise may hide the main pulse of a single trace, but does not mirror the whole of it.
    is_reversed = np.sqrt(((whole.traces + median) ** 2).mean(axis=1)) < 0.7 * misfits
    is_far = (misfits > limit) & (len(whole.events) >= FEWEST_TO_JUDGE)
    kept = []
    for event, reverse, far in zip(whole.events, is_reversed, is_far, strict=True):
        if reverse or far:
            cause = "has the opposite sign to" if reverse else "lies far from"
            left_out.add(event.name, f"as it {cause} the median trace")
        else:
            kept.append(event)
    return Stack.of(kept or whole.events, whole.gauss, whole.time)


def _binned(whole: Stack) -> list[list[Event]]:
    settings, slowness = whole.events[0].settings, _slownesses(whole.events)
    width = settings.bin_width or min(BIN_WIDTHS[settings.wave] / whole.gauss, WIDEST_BIN)
    edges = np.linspace(slowness.min(), slowness.max(), int(np.ptp(slowness) / width) + 2)
    number = np.digitize(slowness, edges[1:-1])
    return [[whole.events[i] for i in np.flatnonzero(number == k)] for k in np.unique(number)]


def _scatter(stacks: list[Stack], fewest_degrees: int) -> float:
    """The standard deviation of one trace, or 0. Iterative traces are silent before their P."""
    time = stacks[0].time
    counted = (time > 0) | stacks[0].events[0].settings.is_s
    if (degrees := sum(len(stack.events) - 1 for stack in stacks)) < fewest_degrees:
        return 0.0
    squares = sum(((s.traces - s.mean)[:, counted] ** 2).mean(axis=1).sum() for s in stacks)
    return math.sqrt(squares / degrees) + 1e-30


def _identity(event: Event) -> tuple[float, float]:
    return round(event.settings.slowness or 0, 5), round(event.trace.back_azimuth or 0, 1)


def _repetition(stack: Stack, seen: set[tuple[float, float]], notes: list[str]) -> float:
    """The factor on its error. An event that a sharper stack holds has nothing to add."""
    count, repeated = len(stack.events), sum(_identity(event) in seen for event in stack.events)
    factor = math.sqrt(count / max(count - repeated, 1))
    if factor > 1:
        notes.append(
            f"{repeated} of the {count} events at a = {stack.gauss:g} and {stack.slowness:.4f} "
            f"s/km are in a sharper stack too, so its error is raised {factor:.1f}-fold"
        )
    return factor
