"""What `init` chooses for receiver functions."""

import math

import numpy as np

from hpcinv.base.phrases import significant
from hpcinv.physics.choice import Choice, Choices
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.rf.conventions import SEA_FLOOR
from hpcinv.physics.rf.keys import RFData
from hpcinv.physics.rf.loading import RAISED_ERRORS
from hpcinv.physics.rf.predictors import fitted_traces
from hpcinv.physics.rf.stacking import COARSEST
from hpcinv.physics.rf.window import WINDOWS

LEAST_NOISE = 0.02  # of the peak
UNFILTERED = 0.003  # of the peak: noise beyond the filter's band that cannot be ignored
SLOWEST, SOFTEST_FLOOR, FASTEST = 0.3, 0.1, 5.2  # km/s


def rf_choices(stations: list[DataSet[RFData]]) -> Choices:
    data, choices = stations[0], Choices()
    time, window = data.series[0].axis, WINDOWS[data.settings.wave]
    step, peak = time[1] - time[0], max(abs(each.observed).max() for each in stations)
    if any(each.location.get("elevation", 0) < SEA_FLOOR for each in stations):
        choices["water_depth"] = Choice("header", "the station lies on the sea floor", True)
    if time[0] < 2 * window[0] or time[-1] > 1.5 * window[1]:
        reason = "the crust's conversions and multiples; the rest costs time and adds noise"
        choices["time"] = Choice(list(window), reason, is_urgent=True)
    if _unfiltered(data) > UNFILTERED * peak:
        reason = "the noise has not passed through the Gaussian filter"
        choices["noise.correlation"] = Choice("exponential", reason, is_urgent=True)
    elif data.settings.noise.correlation == "gaussian" and not data.settings.events:
        sharpest = max(each.settings.gauss or 1.0 for each in stations)
        if (every := int(COARSEST / (sharpest * step) + 1e-6)) > 1:
            choices["decimate"] = Choice(every, "the filter leaves nothing between these samples")
    if data.states_errors:
        choices["noise.scale"] = Choice(
            list(RAISED_ERRORS), "errors are raised if the data ask for it"
        )
    else:
        ends = [significant(LEAST_NOISE * peak, 1), significant(peak / 2, 1)]
        choices["noise.scale"] = Choice(
            ends, "flat layers explain no trace to under 2 % of its peak"
        )
    return choices


def _unfiltered(data: DataSet[RFData]) -> float:
    """The standard deviation of white noise with the trace's power where the filter passes none."""
    time, gauss, *_ = fitted_traces(data)[0]
    taper, step = np.hanning(len(time)), time[1] - time[0]
    beyond = 2 * np.pi * np.fft.rfftfreq(len(taper), step) > 5.5 * gauss
    power = abs(np.fft.rfft(taper * data.observed[: len(time)])[beyond]) ** 2
    return float(np.sqrt(power.mean() / (taper**2).sum())) if len(power) > 3 else 0.0


def is_submerged(data: DataSet[RFData]) -> bool:
    return bool(data.settings.water_depth)


def velocity_bounds(data: DataSet[RFData]) -> tuple[float, float]:
    """From soft sediments to the mantle; but the wave must not turn back, at a Vp/Vs of up to 2."""
    slowness = max(trace.incidence.slowness for trace in fitted_traces(data))
    limit = math.ceil(10 / (slowness * (1 if data.settings.is_s else 2)) - 1) / 10
    return SOFTEST_FLOOR if is_submerged(data) else SLOWEST, min(FASTEST, limit)
