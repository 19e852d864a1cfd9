"""Do the 90 % intervals of derived quantities hold the true ones?"""

import numpy as np

import hpcinv
from blind.soundings import Sounding
from hpcinv.base.arrays import Array

FINE = 20_000  # points at which the true earth is sampled, by plain arithmetic


def covered_shares(ensemble: hpcinv.Ensemble, sounding: Sounding, name: str) -> tuple[float, float]:
    """Of the sums from the surface to three sensed depths; and of the depths to three thresholds.

    Those lie between the values of the true earth, on either side of that at the first depth.
    """
    earth, sensed = sounding.earth, sounding.depths
    sums, depths = [], []
    for bottom in sensed[[9, 19, 29]]:
        reciprocal = np.mean(1 / earth.at((np.arange(FINE) + 0.5) * bottom / FINE))
        quantity, truth = (
            ("average_vs", 1 / reciprocal) if name == "vs" else ("conductance", bottom * reciprocal)
        )
        sums.append(_holds(ensemble.derive(quantity, depths=[0, bottom]), truth))
    grid = np.geomspace(sensed[0], sensed[-1], FINE)
    values, none = earth.at(grid), 2 * sensed[-1]
    for threshold in np.geomspace(values.min(), values.max(), 5)[1:-1]:
        side = "above" if threshold > values[0] else "below"
        passes = values > threshold if side == "above" else values < threshold
        draws = ensemble.derive("depth_to", depths=sensed[[0, -1]], **{side: threshold})
        depths.append(
            _holds(np.nan_to_num(draws, nan=none), grid[passes][0] if passes.any() else none)
        )
    return float(np.mean(sums)), float(np.mean(depths))


def _holds(draws: Array, truth: float) -> bool:
    low, high = np.quantile(draws, [0.05, 0.95])
    return bool(low <= truth <= high)
