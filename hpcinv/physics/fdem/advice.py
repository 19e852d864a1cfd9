"""What `init` chooses for frequency-domain EM soundings."""

import numpy as np

from hpcinv.base.phrases import significant
from hpcinv.physics.choice import HEAVY_TAILS, Choice, Choices
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.fdem.displacement import GROUND_PERMITTIVITY, NOTABLE, displacement_effect
from hpcinv.physics.fdem.fitted import probed
from hpcinv.physics.fdem.keys import FDEMData
from hpcinv.physics.method import SensedRange
from hpcinv.physics.properties import RESISTIVITY

HIGHEST_CARRIED = 3.0  # m


def fdem_choices(stations: list[DataSet[FDEMData]]) -> Choices:
    typical = float(np.median([np.median(abs(data.observed[data.known])) for data in stations]))
    floors = [max(significant(typical / 1000, 1), 0.5), max(significant(typical / 4, 1), 100)]
    choices = {
        "noise.tails": HEAVY_TAILS,
        "noise.relative": Choice([0.003, 0.3], "an error of calibration, if the data show one"),
        "noise.additive": Choice(floors, "in ppm: an error of levelling, if the data show one"),
    }
    effects = np.concatenate(
        [displacement_effect(data, probed(data)).max(axis=1) for data in stations]
    )
    if (effect := np.quantile(effects, 0.9)) > NOTABLE:
        reason = (
            f"of moist ground: displacement currents may change the data by {effect:.1f} errors"
        )
        choices["permittivity"] = Choice(GROUND_PERMITTIVITY, reason, is_urgent=True)
    return choices


def is_ground_meter(data: DataSet[FDEMData]) -> bool:
    longest = max(coil.geometry[1] for coil in data.settings.coils)
    return bool(data.geometry["height"].max() < min(longest, HIGHEST_CARRIED))


def is_conductivity_meter(data: DataSet[FDEMData]) -> bool:
    return is_ground_meter(data) and all(c.parts == "quadrature" for c in data.settings.coils)


def ground_depths(data: DataSet[FDEMData]) -> tuple[float, float]:
    """A meter sees to 1.5 separations with HCP coils, and half that with VCP (McNeill 1980)."""
    reach = [c.geometry[1] * (1.5 if c.orientation == "HCP" else 0.75) for c in data.settings.coils]
    return min(reach) / 8, 1.5 * max(reach)


def range_of(data: DataSet[FDEMData], usual: SensedRange) -> SensedRange:
    """From brine to fresh rock. From the air, the top metre is much like a change of height."""
    deepest = max(0.75 * usual.deepest, 30)
    depths = float(np.clip(deepest / 50, 0.7, 1.5)), deepest
    if is_ground_meter(data):
        depths = ground_depths(data)
    return SensedRange(*depths, {RESISTIVITY.name: (-1.5, 4.5)})
