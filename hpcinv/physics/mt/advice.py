"""What `init` chooses for MT soundings."""

import numpy as np

from hpcinv.base import limits
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.phrases import rounded
from hpcinv.physics.choice import HEAVY_TAILS, Choice, Choices
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.imaging import skin_depth
from hpcinv.physics.method import Curve, SensedRange
from hpcinv.physics.mt.keys import MTData
from hpcinv.physics.mt.modes import NOTABLE_RATIO, ratio_of, share_in_quadrant
from hpcinv.physics.properties import RESISTIVITY

INFORMATIVE = 0.3  # the largest relative error of an impedance that may set the prior
NEIGHBOURS = 5  # in the running median that sets wild points aside
ALIKE = 1.5  # the ratio of resistivities up to which the two modes are averaged
SPOILT = 0.3  # the share of its frequencies by which a mode must be worse than the other
STATIC_SHIFT = (0.1, 10.0)  # a factor on the apparent resistivity
RISING, FALLING = 30.0, 60.0  # phases, in degrees, of a curve that has not levelled off


def mt_choices(stations: list[DataSet[MTData]]) -> Choices:
    choices = {"noise.tails": HEAVY_TAILS}
    choices |= _mode_choice([data.companions for data in stations])
    if floor := stations[0].settings.error_floor:
        choices["error_floor"] = Choice(floor, "a real earth is seldom layered to better than this")
    if all(data.states_errors for data in stations):
        choices["noise.relative"] = Choice([0.002, 0.3], "an error is added if the data ask for it")
    return choices


def _mode_choice(stations: list[Arrays]) -> Choices:
    """One mode if the other is spoilt everywhere, else the determinant if they differ anywhere."""
    if not (pairs := [apart for apart in stations if apart]):
        return {}
    shares = np.array([[share_in_quadrant(mode) for mode in apart.values()] for apart in pairs])
    for i, name in enumerate(pairs[0]):
        if len(pairs) == len(stations) and (shares[:, i] > shares[:, 1 - i] + SPOILT).all():
            reason = "the other mode is often missing, or has phases that no layers give"
            return {"mode": Choice(name.lower(), reason, is_urgent=True)}
    ratio = max(max(r, 1 / r) for r in map(ratio_of, pairs))
    if ratio < ALIKE:
        return {"mode": Choice("average", "Zxy and Zyx agree")}
    reason = f"the modes differ {rounded(ratio)}-fold, and the determinant favours neither"
    return {"mode": Choice("det", reason, ratio > NOTABLE_RATIO)}


def range_of(resistivity: Curve, phase: Curve) -> SensedRange:
    relative = np.radians(phase.error)
    good = (relative < INFORMATIVE) & (phase.values > 0) & (phase.values < 90)
    whole = np.isfinite(resistivity.values + phase.values)
    good = good & whole if np.sum(good & whole) >= 3 else whole
    log_rho, degrees = (_running_median(curve.values[good]) for curve in (resistivity, phase))
    depth = skin_depth(10**log_rho, resistivity.axis[good])
    # A steep curve is on its way to a value that it does not show.
    low = log_rho.min() - (2.5 if degrees.max() > FALLING else 2)
    high = max(log_rho.max() + 2, 6 if degrees.min() < RISING else -np.inf)
    ends = np.clip(np.round(2 * np.array([low, high])) / 2, *limits.LOG10_RESISTIVITY).tolist()
    deepest = depth.max() * (5 if degrees[-1] < RISING else 2)
    return SensedRange(depth.min() / 8, deepest, {RESISTIVITY.name: (ends[0], ends[1])})


def _running_median(values: Array) -> Array:
    padded = np.pad(values, NEIGHBOURS // 2, "reflect" if len(values) > 2 else "edge")
    return np.median(np.lib.stride_tricks.sliding_window_view(padded, NEIGHBOURS), axis=1)
