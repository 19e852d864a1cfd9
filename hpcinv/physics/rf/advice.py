"""What `init` chooses for receiver functions."""

import math

import numpy as np

from hpcinv.base.phrases import significant
from hpcinv.physics.choice import Choice, Choices
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.rf.keys import RFData

WINDOW = (-5.0, 30.0)  # s; it holds the multiples of a crust of up to 55 km
COARSEST = 0.5  # gauss x sample interval; the filter passes 5e-5 at the Nyquist frequency
LEAST_NOISE = 0.02  # of the peak
UNFILTERED = 0.003  # of the peak: noise beyond the filter's band that cannot be ignored
SLOWEST, FASTEST = 0.3, 5.2  # km/s


def rf_choices(stations: list[DataSet[RFData]]) -> Choices:
    data, choices = stations[0], Choices()
    time = data.axis
    step, peak = time[1] - time[0], max(abs(each.observed).max() for each in stations)
    if time[0] < 2 * WINDOW[0] or time[-1] > 1.5 * WINDOW[1]:
        reason = "the crust's conversions and multiples; the rest costs time and adds noise"
        choices["time"] = Choice(list(WINDOW), reason, is_urgent=True)
    if _unfiltered(data) > UNFILTERED * peak:
        reason = "the noise has not passed through the Gaussian filter"
        choices["noise.correlation"] = Choice("exponential", reason, is_urgent=True)
    elif data.settings.noise.correlation == "gaussian":
        sharpest = max(each.settings.gauss or 1.0 for each in stations)
        if (every := int(COARSEST / (sharpest * step) + 1e-6)) > 1:
            choices["decimate"] = Choice(every, "the filter leaves nothing between these samples")
    if data.states_errors:
        choices["noise.scale"] = Choice([0.8, 10.0], "the errors are raised if the data ask for it")
    else:
        ends = [significant(LEAST_NOISE * peak, 1), significant(peak / 2, 1)]
        choices["noise.scale"] = Choice(
            ends, "flat layers explain no trace to under 2 % of its peak"
        )
    return choices


def _unfiltered(data: DataSet[RFData]) -> float:
    """The standard deviation of white noise with the trace's power where the filter passes none."""
    taper, step = np.hanning(len(data.axis)), data.axis[1] - data.axis[0]
    beyond = 2 * np.pi * np.fft.rfftfreq(len(taper), step) > 5.5 * (data.settings.gauss or 0.0)
    power = abs(np.fft.rfft(taper * data.observed)[beyond]) ** 2
    return float(np.sqrt(power.mean() / (taper**2).sum())) if len(power) > 3 else 0.0


def velocity_bounds(settings: RFData) -> tuple[float, float]:
    """From soft sediments to the mantle; but P must not turn back, at a Vp/Vs of up to 2."""
    return SLOWEST, min(FASTEST, math.floor(10 / (2 * (settings.slowness or 0.06))) / 10)
