"""One trace, or the stacks of many events, as a data set."""

from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv.base import limits
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import counted, significant
from hpcinv.physics.dataset import DataSet, Remarks, Series
from hpcinv.physics.rf.conventions import read_trace
from hpcinv.physics.rf.events import LeftOut, read_events
from hpcinv.physics.rf.keys import RFData
from hpcinv.physics.rf.plausibility import doubts
from hpcinv.physics.rf.stacking import stacks_of
from hpcinv.physics.rf.window import kept_samples

LONG_TRACE = 1500  # samples
RAISED_ERRORS = (0.8, 10.0)


def load_trace(settings: RFData, path: Path) -> DataSet[RFData]:
    if path.is_dir() or settings.bin_width:
        raise InputError(f"{path}: to stack the events of one station, set events = true")
    settings, trace = read_trace(settings, path)
    if trace.onset:
        where = f"{trace.onset:g} s in the file, as {trace.onset_source}"
        trace.notes.append(f"the direct {trace.phase} is taken to lie at {where}")
    kept = kept_samples(trace, settings, path)
    time, amplitude = trace.time[kept], trace.amplitude[kept]
    trace.warnings += doubts(time, amplitude, settings, trace.onset, path)
    if len(time) > LONG_TRACE:
        trace.warnings.append(
            f"{len(time):,} samples make each step slow; the keys decimate and time leave fewer"
        )
    error = np.ones(len(kept)) if trace.error is None else trace.error[kept]
    series = [Series(str(settings.components), _unit(settings), time)]
    data = DataSet(settings, amplitude, error, series, trace.notes, trace.warnings)
    data.location = trace.location
    return _with_noise(data, settings.gauss or 0.0, trace.error is None)


def load_events(settings: RFData, folder: Path) -> DataSet[RFData]:
    """`geometry` holds the slowness and the Gaussian of each series."""
    path, left_out, remarks = folder / settings.file, LeftOut(), Remarks([], [])
    stacks = stacks_of(read_events(settings, folder, left_out), left_out, remarks.notes, path)
    first, series = stacks[0].events[0], []
    for stack in stacks:
        for event in stack.events:
            remarks.add_new(Remarks(event.trace.notes, event.trace.warnings))
        label = f"{first.settings.components}, a = {stack.gauss:g}, p = {stack.slowness:.4f}"
        series.append(Series(label, _unit(first.settings), stack.time))
        error = f", with an error of {stack.error:.2g}" if stack.error > 0 else ""
        remarks.notes.append(f"{label}: {counted(len(stack.events), 'trace')}{error}")
    largest = max(stacks, key=lambda stack: len(stack.events))
    own = replace(first.settings, slowness=largest.slowness, gauss=largest.gauss)
    remarks.warnings.extend(doubts(largest.time, largest.mean, own, first.trace.onset, path))
    remarks.add_new(left_out.remarks())
    if sum(len(stack.time) for stack in stacks) > limits.TRACE_SAMPLES:
        raise InputError(f"{path}: the stacks have too many samples; raise bin_width, or set time")
    errors = np.concatenate([np.full(len(stack.time), stack.error) for stack in stacks])
    data = DataSet(
        replace(first.settings, slowness=settings.slowness, gauss=settings.gauss, events=True),
        np.concatenate([stack.mean for stack in stacks]),
        np.nan_to_num(errors, nan=1.0),
        series,
        *remarks,
    )
    data.geometry = {
        key: np.array([getattr(s, key) for s in stacks]) for key in ("slowness", "gauss")
    }
    data.location = first.trace.location
    return _with_noise(data, stacks[0].gauss, bool(np.isnan(errors[0])))


def filter_r(gauss: float, step: float) -> float:
    """White noise filtered by exp(-w^2 / (4 a^2)) has the correlation exp(-(a t)^2 / 2)."""
    return float(np.exp(-((gauss * step) ** 2) / 2))


def _unit(settings: RFData) -> str:
    return "1/s" if settings.normalisation == "area" else ""


def _with_noise(data: DataSet[RFData], gauss: float, has_no_errors: bool) -> DataSet[RFData]:
    noise, peak = data.settings.noise, significant(abs(data.observed).max(), 1) or 1.0
    if noise.scale is None and (has_no_errors or data.settings.events):
        noise = replace(noise, scale=(peak / 1000, peak / 2) if has_no_errors else RAISED_ERRORS)
    if noise.correlation in (None, "gaussian"):
        r = filter_r(gauss, data.axis[1] - data.axis[0]) if noise.r is None else noise.r
        noise = replace(noise, correlation="gaussian", r=r)
    data.settings = replace(data.settings, noise=noise)
    return data
