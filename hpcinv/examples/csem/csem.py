"""A solver for hpcinv: marine controlled-source EM, through empymod (Werthmueller 2017)."""

from typing import Any

import empymod
import numpy as np

AIR, SEA_WATER = 2e14, 0.3  # ohm m
TOW_HEIGHT = 30.0  # m above the sea floor


def inline_field(
    layers: Any, frequency: np.ndarray, water_depth: float, offsets: list[float]
) -> np.ndarray:
    """Ex on the sea floor from an x dipole, in V/(A m^2), as (frequency, offset); exp(+i w t)."""
    field = empymod.dipole(
        src=[0, 0, water_depth - TOW_HEIGHT],
        rec=[offsets, np.zeros(len(offsets)), water_depth],
        depth=np.cumsum([0, water_depth, *layers.thickness]),
        res=[AIR, SEA_WATER, *layers.resistivity],
        freqtime=frequency,
        htarg={"dlf": "kong_61_2007b"},
        verb=0,
    )
    return np.reshape(field, (len(frequency), len(offsets)))
