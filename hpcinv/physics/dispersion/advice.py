"""What `init` chooses for dispersion curves."""

import math

import numpy as np

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.phrases import significant
from hpcinv.physics.choice import HEAVY_TAILS, Choice, Choices
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.dispersion.keys import DispersionData
from hpcinv.physics.method import SensedRange
from hpcinv.physics.properties import VS

LONGEST_WAVE = 2.5  # over the depth of the study; a longer one mostly feels what lies below
CURVED = 100e3  # m; from this wavelength the Earth's curvature adds 0.01 km/s
NODES = {"crust": 20, "soil": 30}  # for each decade of period; soils have sharper bends
INFORMATIVE = 0.2  # the largest relative error of a value that may set the prior
SOFTEST_FLOOR = 0.1  # km/s; under water, the slowest wave may be that of the water


def dispersion_choices(stations: list[DataSet[DispersionData]], depth: float) -> Choices:
    period, velocity = (np.concatenate(v) for v in zip(*map(_informative, stations), strict=True))
    wavelength, choices = 1e3 * velocity * period, Choices()
    too_long = wavelength > LONGEST_WAVE * depth
    if too_long.any() and np.sum(~too_long) >= 5:
        longest = significant(period[too_long].min(), 2)
        reason = "longer waves feel the earth below the depth that the other data reach"
        choices["periods"] = Choice([0.0, longest], reason, is_urgent=True)
        wavelength, period = wavelength[period <= longest], period[period <= longest]
    if wavelength.max() > CURVED:
        choices["spherical"] = Choice(True, "the longest waves feel the Earth's curvature")
    density = NODES["soil" if velocity.min() < 1 else "crust"]
    nodes = max(12, math.ceil(density * np.log10(period.max() / period.min())))
    if max(np.sum(np.unique(data.axis) <= period.max()) for data in stations) > 1.5 * nodes:
        choices["interpolate"] = Choice(nodes, "the curves are smooth, so fewer roots will do")
    if not any(data.settings.water_depth for data in stations):  # its waves hardly move rock
        reason = "a wave that is trapped at depth cannot be recorded"
        choices["surface_modes"] = Choice(True, reason, velocity.min() < 1)
    choices["noise.tails"] = HEAVY_TAILS
    if all(data.states_errors for data in stations):
        choices["noise.relative"] = Choice([0.001, 0.2], "an error is added if the data ask for it")
    return choices


def range_of(data: DataSet[DispersionData]) -> SensedRange:
    """A curve gives only a lower limit on the Vs of bedrock, so the upper bound is generous."""
    period, velocity = _informative(data)
    wavelength, (slowest, fastest) = 1e3 * velocity * period, np.quantile(velocity, [0.02, 0.98])
    low = max(significant(0.4 * slowest, 2), limits.VELOCITY[0])
    low = min(low, SOFTEST_FLOOR) if data.settings.water_depth else low
    high = min(significant(max(min(8 * fastest, 5.2), 1.25 * fastest), 2), limits.VELOCITY[1])
    return SensedRange(wavelength.min() / 6, wavelength.max() / 2, {VS.name: (low, high)})


def slowest_wave(data: DataSet[DispersionData]) -> float:
    return float(np.quantile(_informative(data)[1], 0.02))


def _informative(data: DataSet[DispersionData]) -> tuple[Array, Array]:
    good = data.error < INFORMATIVE * data.observed
    good = good if data.states_errors and good.sum() >= 3 else np.ones_like(good)
    return data.axis[good], data.observed[good]
