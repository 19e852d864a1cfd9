"""Which samples of a trace are fitted."""

from pathlib import Path

import numpy as np

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.physics.choice import Choice, Remediable
from hpcinv.physics.rf.keys import RFData
from hpcinv.physics.rf.synthesis import FAST_CUT, span
from hpcinv.physics.rf.trace import Trace

# In seconds. That of P holds the multiples of a crust of up to 55 km; that of S, the conversions
# from down to 225 km, and the crust's first multiples.
WINDOWS = {"P": (-5.0, 30.0), "S": (-30.0, 15.0)}


def kept_samples(trace: Trace, settings: RFData, path: Path) -> Array:
    start, end = settings.time or (WINDOWS[settings.wave] if trace.writer else (-np.inf, np.inf))
    slack = 0.01 * (trace.time[1] - trace.time[0])
    present = trace.time[np.isfinite(trace.amplitude)]
    if (present[0], present[-1]) != (trace.time[0], trace.time[-1]):
        trace.notes.append(f"the trace has values only from {present[0]:g} to {present[-1]:g} s")
    start, end = max(start, present[0]) - slack, min(end, present[-1]) + slack
    kept = np.flatnonzero((trace.time > start) & (trace.time < end))[:: settings.decimate]
    time = trace.time[kept]
    check_window(time, trace.time, settings, settings.gauss or 1.0, path)
    if (gaps := time[np.isnan(trace.amplitude[kept])]).size:
        raise InputError(
            f"{path}: the amplitude at {gaps[0]:g} s is missing, and a trace's noise is modelled "
            "only without gaps; set time to a window beside it"
        )
    return kept


def check_window(time: Array, whole: Array, settings: RFData, gauss: float, path: Path) -> None:
    """`whole` are the times in the file."""
    wave, side = settings.wave, "back before" if settings.is_s else "past"
    remedy = {"time": Choice(list(WINDOWS[wave]), "the whole trace is too long to fit", True)}
    if not 8 <= len(time) <= limits.TRACE_SAMPLES or (-time[0] if settings.is_s else time[-1]) <= 0:
        raise Remediable(
            f"{path}: the window holds {len(time)} samples of the {whole[0]:g} to "
            f"{whole[-1]:g} s in the file; expected 8 to {limits.TRACE_SAMPLES}, reaching "
            f"{side} the direct {wave} at 0 s. Set time, onset or decimate",
            settings.name,
            remedy,
        )
    step = time[1] - time[0]
    if gauss * span(time, gauss) * FAST_CUT > 5 * limits.TRACE_SAMPLES or step * gauss < 1e-3:
        raise Remediable(
            f"{path}: gauss = {gauss:g} does not suit samples {step:g} s apart, up to "
            f"{time[-1]:g} s; times must be in seconds from the direct {wave}",
            settings.name,
            remedy,
        )
