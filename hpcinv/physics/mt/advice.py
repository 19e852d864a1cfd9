"""What `init` chooses for MT soundings."""

import numpy as np

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.physics.choice import HEAVY_TAILS, Choice, Choices
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.imaging import skin_depth
from hpcinv.physics.method import Curve, SensedRange
from hpcinv.physics.mt.keys import MTData
from hpcinv.physics.properties import RESISTIVITY

INFORMATIVE = 0.3  # the largest relative error of an impedance that may set the prior
NEIGHBOURS = 5  # in the running median that sets wild points aside
RISING, FALLING = 30.0, 60.0  # phases, in degrees, of a curve that has not levelled off


def mt_choices(stations: list[DataSet[MTData]]) -> Choices:
    choices = {"noise.tails": HEAVY_TAILS}
    if floor := stations[0].settings.error_floor:
        choices["error_floor"] = Choice(floor, "a real earth is seldom layered to better than this")
    if all(data.states_errors for data in stations):
        choices["noise.relative"] = Choice([0.002, 0.3], "an error is added if the data ask for it")
    return choices


def range_of(resistivity: Curve, phase: Curve) -> SensedRange:
    relative = np.radians(phase.error)
    good = (relative < INFORMATIVE) & (phase.values > 0) & (phase.values < 90)
    good = good if good.sum() >= 3 else np.ones_like(good)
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
