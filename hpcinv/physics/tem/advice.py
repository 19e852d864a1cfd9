"""What `init` chooses for time-domain soundings, and the depths that they see."""

import numpy as np

from hpcinv.base.arrays import Array, spread_over
from hpcinv.physics.choice import HEAVY_TAILS, Choice, Choices
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.method import SensedRange
from hpcinv.physics.properties import RESISTIVITY
from hpcinv.physics.tem.fitted import fitted_gates, primary_field
from hpcinv.physics.tem.half_space import (
    apparent_resistivity,
    diffusion_depth,
    half_space_responses,
)
from hpcinv.physics.tem.keys import TEMData
from hpcinv.physics.tem.loops import Outline
from hpcinv.physics.tem.plausibility import PROBED_SOUNDINGS
from hpcinv.physics.tem.timing import Timing

ABOVE_NOISE = 2.0  # errors
LOWEST_FLIGHT, LONGEST_FRAME = 10.0, 40.0  # m
HEIGHT_PLAY, OFFSET_PLAY, PITCH_PLAY = 3.0, 4.0, 3.0  # m, m and degrees


def tem_choices(stations: list[DataSet[TEMData]]) -> Choices:
    choices = {
        "noise.tails": HEAVY_TAILS,
        "noise.relative": Choice([0.003, 0.3], "an error of calibration, if the data show one"),
    }
    if any(each.error_columns == [] for each in stations[0].settings.channels):
        reason = "times the noise floor, if the late gates ask for it"
        choices["noise.additive"] = Choice([0.1, 100], reason)
    if {"primary_x", "primary_z"} <= stations[0].geometry.keys():
        reason = "the total field, since the contractor could only estimate its primary part"
        choices["primary"] = Choice(True, reason, is_urgent=True)
    if _is_towed(stations[0]):
        choices["offset_uncertainty"] = Choice(
            OFFSET_PLAY, "in metres: the bird's place is known roughly"
        )
        choices["pitch_uncertainty"] = Choice(PITCH_PLAY, "in degrees: and so is its pitch")
    if min(data.geometry["height"].min() for data in stations) > LOWEST_FLIGHT:
        choices["height_uncertainty"] = Choice(
            HEIGHT_PLAY, "in metres: an altimeter may be off by that"
        )
    return choices


def _is_towed(data: DataSet[TEMData]) -> bool:
    is_far = (abs(data.geometry["dx"]) > LONGEST_FRAME).all()
    return bool(is_far and data.settings.loop and not Outline.of(data.settings.loop).corners)


def apparent_depths(data: DataSet[TEMData], soundings: Array) -> tuple[Array, Array]:
    """Apparent resistivities and diffusion depths, as (sounding, gate); NaN within the noise."""
    channels, gates = fitted_gates(data)
    geometry = {name: values[soundings] for name, values in data.geometry.items()}
    responses = half_space_responses(data.settings, channels, gates, geometry)
    values, error = (
        np.atleast_2d(v)[soundings] for v in (data.observed - primary_field(data), data.error)
    )
    values = np.where(values > ABOVE_NOISE * error, values, np.nan)
    rho = np.array([apparent_resistivity(*pair) for pair in zip(responses, values, strict=True)])
    delays = np.concatenate(
        [Timing.of(c).delays[kept] for c, kept in zip(channels, gates, strict=True)]
    )
    return rho, diffusion_depth(rho, delays)


def range_of(data: DataSet[TEMData]) -> SensedRange:
    """From brine to fresh rock, and down to the diffusion depth of the last clear gates."""
    depths = apparent_depths(data, spread_over(len(data.distance), PROBED_SOUNDINGS))[1]
    ends = [
        np.quantile(row[known], [0, 0.97]) for row in depths if (known := np.isfinite(row)).any()
    ]
    first, last = np.median(ends, axis=0) if ends else (20, 200)
    deepest = float(np.clip(last, 20, 1500))
    return SensedRange(
        float(np.clip(first / 10, 0.5, deepest / 40)), deepest, {RESISTIVITY.name: (-1.0, 4.5)}
    )
