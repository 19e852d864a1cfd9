"""What `init` chooses for airborne soundings."""

import numpy as np

from hpcinv.base.phrases import significant
from hpcinv.physics.choice import HEAVY_TAILS, Choice, Choices
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.fdem.keys import FDEMData
from hpcinv.physics.method import SensedRange
from hpcinv.physics.properties import RESISTIVITY


def fdem_choices(stations: list[DataSet[FDEMData]]) -> Choices:
    typical = float(np.median([np.median(abs(data.observed)) for data in stations]))
    floors = [max(significant(typical / 1000, 1), 0.5), max(significant(typical / 4, 1), 100)]
    return {
        "noise.tails": HEAVY_TAILS,
        "noise.relative": Choice([0.003, 0.3], "an error of calibration, if the data show one"),
        "noise.additive": Choice(floors, "in ppm: an error of levelling, if the data show one"),
    }


def range_of(usual: SensedRange) -> SensedRange:
    """From brine to fresh rock. The top metre hardly differs from a change of height."""
    deepest = max(0.75 * usual.deepest, 30)
    shallowest = float(np.clip(deepest / 50, 0.7, 1.5))
    return SensedRange(shallowest, deepest, {RESISTIVITY.name: (-1.5, 4.5)})
