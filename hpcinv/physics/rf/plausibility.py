"""Whether a trace looks like the receiver function that its keys describe."""

from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.config.writing import spelled
from hpcinv.physics.rf.keys import RFData
from hpcinv.physics.rf.solver import pulse_scale
from hpcinv.physics.rf.writers import TELESEISMIC

FASTEST_TOP = 4.8  # km/s
LATEST_PEAK = 1.5  # s; sediments delay it by less, or leave some of the direct pulse at 0 s
LATEST_MOHO = 8.0  # s, of Sp before S


def doubts(time: Array, amplitude: Array, settings: RFData, onset: float, path: Path) -> list[str]:
    """Warnings. A trace that is taken for P, and can only be that of an S wave, is refused."""
    if settings.is_s:
        return _doubts_of_s(time, amplitude, settings)
    slowness, gauss = settings.slowness or 0.0, settings.gauss or 1.0
    at = abs(amplitude).argmax()
    when, peak, found = time[at], amplitude[at], []
    if slowness > TELESEISMIC:
        if peak < 0 and abs(when) < LATEST_PEAK and settings.phase is None:
            raise InputError(
                f"{path}: with a slowness of {slowness:g} s/km and a negative main pulse, this is "
                'an S receiver function; set phase = "S"'
            )
        found.append(f"a slowness of {slowness:g} s/km is that of S, or of a P from near by")
    if time[0] >= 0:
        found.append("the trace does not start before 0 s; if P lies later, set onset to its time")
    if abs(abs(peak) - 1) < 1e-3:
        found.append(
            "the peak is 1, as if the trace had been normalised, which spoils the velocities; set "
            "scale to the height that it had"
        )
    if settings.components != "R/Z" or settings.water_depth:  # no plain direct pulse
        return found
    direct = abs(amplitude[abs(time) <= max(0.5 / gauss, time[1] - time[0])]).max(initial=0)
    if direct < 0.1 * abs(peak) and not 0 < when < LATEST_PEAK:
        found.append(
            f"there is no direct P at 0 s, and the main pulse lies at {when:.3g} s; if that is P, "
            f"set onset = {onset + when:.4g}"
        )
    elif peak < 0 and abs(when) < LATEST_PEAK:
        found.append(
            f"the direct P is negative; if the sign is reversed, set scale = {-settings.scale:g}"
        )
    # At a free surface R/Z = tan(2 asin(p Vs)) (Wiechert 1907), times the height of the pulse.
    height = gauss / np.sqrt(np.pi) * pulse_scale(str(settings.normalisation), gauss)
    angle = 2 * np.arcsin(min(slowness * FASTEST_TOP, 0.68))
    if direct > 1.2 * (most := height * np.tan(angle)):
        found.append(
            f"the direct P reaches {direct:.3g}, and no rock gives over {most:.2g}; check gauss, "
            "normalisation and scale"
        )
    return found


def _doubts_of_s(time: Array, amplitude: Array, settings: RFData) -> list[str]:
    """In Z/R the direct S is negative, and so is the Sp of any rise of Vs, which comes before."""
    at, found = abs(amplitude).argmax(), []
    if settings.components == "Z/R" and amplitude[at] > 0 and abs(time[at]) < LATEST_PEAK:
        found.append(f"the direct S is positive; set negated = {spelled(not settings.negated)}")
        amplitude = -amplitude
    is_crust = (abs(time) > 2.5 / (settings.gauss or 1.0)) & (abs(time) < LATEST_MOHO)
    before, after = (amplitude[is_crust & side].min(initial=0) for side in (time < 0, time > 0))
    if after < 3 * before and after < -0.15 * abs(amplitude[at]):
        found.append(
            "the crust's conversion seems to follow S; if time runs the other way in the file, set "
            f"mirrored = {spelled(not settings.mirrored)}"
        )
    return found
