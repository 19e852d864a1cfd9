"""Zxy and Zyx apart, as resistivity and phase: to be shown, compared and chosen between."""

import numpy as np

from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.phrases import rounded
from hpcinv.physics.mt.conventions import mean_phase
from hpcinv.physics.mt.sounding import LOG10_RHO_PER_RELATIVE_Z, Sounding, apparent_resistivity

HIGHEST = 10  # frequencies, at which a static shift shows most plainly
NOTABLE_RATIO = 2.0


def modes_apart(sounding: Sounding, are_te_tm: bool) -> Arrays:
    """For each: frequency, log10 rho, its error, phase and its error. Nothing if it has but one."""
    if not all(sounding.has_modes):
        return {}
    apart, frequency = {}, sounding.frequency
    for i, name in enumerate(("TE", "TM") if are_te_tm else ("xy", "yx")):
        z, relative = sounding.modes[i], np.nan_to_num(sounding.relative_errors[i])
        z = z if np.cos(np.radians(mean_phase(z) - 45)) > 0 else -z
        in_rho = LOG10_RHO_PER_RELATIVE_Z * relative
        if sounding.log10_rho_errors is not None:
            in_rho = np.nan_to_num(sounding.log10_rho_errors[:, i, 1 - i])
        log_rho, phase = np.log10(apparent_resistivity(z, frequency)), np.degrees(np.angle(z))
        apart[name] = np.array([frequency, log_rho, in_rho, phase, np.degrees(relative)])
    return apart


def ratio_of(apart: Arrays) -> float:
    """Of the first resistivity to the second: the median of all frequencies or of the highest,
    whichever is further from 1. It is 1 where the errors could explain it.
    """
    first, second = apart.values()
    both = np.isfinite(first[1] + second[1])
    gap, error = (first[1] - second[1])[both], np.hypot(first[2], second[2])[both]
    medians = [
        np.median(gap[:count])
        for count in {len(gap), min(HIGHEST, len(gap))} - {0}
        if abs(np.median(gap[:count])) > 4 * np.median(error[:count]) / np.sqrt(count)
    ]
    return float(10 ** max(medians, key=abs, default=0.0))


def share_in_quadrant(mode: Array) -> float:
    return float(np.mean((mode[3] > 0) & (mode[3] < 90)))


def disagreement(apart: Arrays, mode: str) -> str:
    """A remark, if the two differ notably."""
    ratio = ratio_of(apart) if apart else 1.0
    if 1 / NOTABLE_RATIO < ratio < NOTABLE_RATIO:
        return ""
    high, low = list(apart)[:: 1 if ratio > 1 else -1]
    text = (
        f"the {high} resistivity is {rounded(max(ratio, 1 / ratio))} times the {low} one, as from "
        "static shift or an earth that is not layered, so depths and resistivities may be off"
    )
    if mode == "average":
        text += '; their average leans to the higher, and mode = "det" does not'
    return text
