"""Receiver functions, from SAC files or tables."""

from pathlib import Path

import numpy as np

from hpcinv.base.errors import InputError
from hpcinv.physics.rf.sac import byte_order, parse_sac
from hpcinv.physics.rf.trace import Trace
from hpcinv.tables.columns import ERROR
from hpcinv.tables.table import parse_table
from hpcinv.tables.text import decoded, read_bytes

_COLUMNS = (
    "(t|time|lag|delay)(s|sec|seconds)?",
    "(amp|amplitude|rf|radial|value)(1s)?",
    f"(amp|amplitude|rf)?{ERROR}(1s)?",
)


def read_rf(path: Path) -> Trace:
    """The result is evenly sampled, by rising time."""
    raw = read_bytes(path)
    with np.errstate(all="ignore"):
        order = byte_order(raw)
        trace = parse_sac(path, raw, order) if order else _from_table(path, decoded(path, raw))
    if len(trace.time) < 8:
        raise InputError(f"{path}: has only {len(trace.time)} samples")
    if not np.isfinite(trace.amplitude).all() or not 0 < abs(trace.amplitude).max() < 1e20:
        raise InputError(f"{path}: the amplitudes are all zero, or not all finite")
    return trace


def holds_rf(path: Path) -> bool:
    """A SAC file, or an evenly sampled table that starts at or before 0 s."""
    return bool(byte_order(read_bytes(path))) or read_rf(path).time[0] <= 0


def _from_table(path: Path, text: str) -> Trace:
    table = parse_table(path, text, "|".join(_COLUMNS))
    places = table.in_order(_COLUMNS, "time (s), amplitude")
    columns = [table.numbers(i) for i in places]
    table.require(np.isfinite(columns).all(axis=0), "a value is missing")
    if len(columns) == 3:
        table.require(columns[2] > 0, "the error must be above zero")
    time, amplitude, *error = np.unique(columns, axis=1)
    even = np.linspace(time[0], time[-1], len(time))
    steps = np.diff(time)
    # A printed time is rounded, by less than a tenth of a step.
    if len(time) > 1 and not abs(time - even).max() < 0.1 * (even[1] - even[0]):
        where = time[abs(steps - np.median(steps)).argmax()]
        raise InputError(f"{path}: the times are not evenly spaced, as after {where:g} s")
    if error:
        return Trace(even, amplitude, error[0])
    return Trace(even, amplitude, warnings=table.remarks_on_rest(places))
