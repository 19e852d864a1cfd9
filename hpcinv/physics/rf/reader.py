"""Receiver functions, from SAC files or tables."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from hpcinv.base.errors import InputError
from hpcinv.physics.missing_errors import from_neighbours
from hpcinv.physics.rf.sac import byte_order, is_alphanumeric, parse_alphanumeric, parse_binary
from hpcinv.physics.rf.trace import Trace
from hpcinv.physics.rf.writers import trace_of
from hpcinv.tables.columns import ERROR, SECONDS, Quantity, error_of, is_named
from hpcinv.tables.parsing import AS_IT_IS, Reading, parse_table, refuse_idle_names
from hpcinv.tables.text import decoded, read_bytes

_OWN = {"P": "prf|rfr|rrf|radial|radialrf|r|q|sv", "S": "srf|rfz|zrf|vertical|z|l"}
_TRANSVERSE = "t|sh|trf|rft|.*(transverse|tangential).*"
_OTHER_TRACE = {
    "P": f"{_TRANSVERSE}|z|l|srf|.*vertical.*",
    "S": f"{_TRANSVERSE}|r|q|prf|.*radial.*",
}
_LABELS = {
    "P": {"component|comp|channel": "(.?.?[rq]|radial|sv)", "phase": "ps?"},
    "S": {"component|comp|channel": "(.?.?[zl]|vertical|p)", "phase": "sp?"},
}
_WANTED = {"P": "the radial trace of a P wave", "S": "the vertical trace of an S wave"}


def read_rf(path: Path, reading: Reading = AS_IT_IS, phase: str | None = None) -> Trace:
    """The result is evenly sampled, by rising time. NaN marks a missing amplitude."""
    raw = read_bytes(path)
    with np.errstate(all="ignore"):
        order = byte_order(raw)
        if order or is_alphanumeric(text := decoded(path, raw)):
            reading.refuse_for(path, "a SAC file")
            sac = parse_binary(path, raw, order) if order else parse_alphanumeric(path, text)
            trace = trace_of(sac, path, phase)
        else:
            trace = _from_table(path, text, reading, phase or "P")
    if len(trace.time) < 8:
        raise InputError(f"{path}: has only {len(trace.time)} samples")
    trace.amplitude[np.isinf(trace.amplitude)] = np.nan
    if not 0 < abs(np.nan_to_num(trace.amplitude)).max() < 1e20:
        raise InputError(f"{path}: the amplitudes are all zero or missing, or too large")
    return trace


def holds_rf(path: Path) -> bool:
    """A SAC file, or an evenly sampled table that starts at or before 0 s."""
    raw = read_bytes(path)
    if byte_order(raw) or is_alphanumeric(decoded(path, raw)):
        return True
    with suppress(InputError):
        return bool(read_rf(path).time[0] <= 0)
    return bool(read_rf(path, phase="S").time[0] < 0)


def _from_table(path: Path, text: str, reading: Reading, phase: str) -> Trace:
    own = f"(amp|amplitude|rf|value|stack|mean|{_OWN[phase]})"
    wanted = (
        Quantity("t|time|lag|delay|lagtime|delaytime", SECONDS),
        Quantity(f"{own}(1s)?"),
        Quantity(f"({ERROR}|{error_of(own)})(1s)?"),
    )
    table = parse_table(path, text, "|".join(q.pattern for q in wanted), reading)
    for column, label in _LABELS[phase].items():
        if cells := table.words(column):
            table.keep((is_named(cell, label) for cell in cells), f"not {_WANTED[phase]}")
    places = table.in_order([q.pattern for q in wanted], "time (s), amplitude")
    name = table.label(places[1])
    if places[1] not in table.renamed and is_named(name, _OTHER_TRACE[phase]):
        hint = '; for an S wave, set phase = "S"' * is_named(name, _OWN["S"])
        raise InputError(f"{path}: its column '{name}' is not {_WANTED[phase]}{hint}")
    columns = [table.read(q, i).values for q, i in zip(wanted, places, strict=False)]
    table.require(np.isfinite(columns[0]), "the time is missing")
    if len(columns) == 3:
        advice = 'if that is another trace, set columns = ["time", "amplitude"]'
        table.require(~(columns[2] < 0), f"the error must be above zero; {advice}")
    once = np.unique(np.nan_to_num(columns), axis=1, return_index=True)[1]
    time, amplitude, *errors = np.array(columns)[:, once]
    even = np.linspace(time[0], time[-1], len(time))
    steps = np.diff(time)
    # A printed time is rounded, by less than a tenth of a step.
    if len(time) > 1 and not abs(time - even).max() < 0.1 * (even[1] - even[0]):
        where = time[abs(steps - np.median(steps)).argmax()]
        raise InputError(f"{path}: the times are not evenly spaced, as after {where:g} s")
    trace = Trace(even, amplitude, phase=phase, notes=table.notes, warnings=table.warnings)
    if errors and (known := (errors[0] > 0) & np.isfinite(errors[0])).any():
        trace.error = from_neighbours(even, np.where(known, errors[0], np.nan))
        if not known.all():
            trace.warnings.append(
                f"{np.sum(~known)} missing errors are given the largest beside them"
            )
    refuse_idle_names(table, ("time", "amplitude", "error"))
    table.name_the_rest(has_errors=trace.error is not None)
    return trace
