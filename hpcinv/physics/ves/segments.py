"""The segments of a Schlumberger sounding: the readings that share their potential electrodes.

Ground near those electrodes multiplies a whole segment, so the curve jumps where MN changes.
"""

from itertools import pairwise

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.ves.keys import VESData

USUAL_SHIFT = 3.0  # a factor
MOST_SEGMENTS = 12


def segments_of(half_mn: Array) -> Array:
    """The number of each reading's, by rising MN. If MN nearly always changes, there is one."""
    lengths, number = np.unique(half_mn, return_inverse=True)
    is_segmented = len(lengths) <= min(len(half_mn) / 2, MOST_SEGMENTS)
    return number if is_segmented else 0 * number


def largest_shift(data: DataSet[VESData]) -> float:
    """The factor by which a segment lies off the last, if each is to join the next."""
    curves = [
        (np.log(series.axis), data.observed[span])
        for series, span in zip(data.series, data.spans(), strict=True)
    ]
    jumps = [np.interp(later[0][0], *earlier) - later[1][0] for earlier, later in pairwise(curves)]
    return float(10 ** np.max(abs(np.cumsum(jumps[::-1])), initial=0))
