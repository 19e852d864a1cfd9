"""Names for the array types in annotations, evenly spread indices, quantiles and histograms."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Arrays = dict[str, Array]


def spread_over(length: int, most: int) -> Array:
    """Up to `most` indices, the first and the last among them."""
    return np.unique(np.linspace(0, length - 1, most).astype(int))


def quantiles(values: Array, shares: Sequence[float]) -> Array:
    """As np.quantile over the first axis, by a sort, which is far quicker than its selection."""
    rows = np.array(np.moveaxis(values, 0, -1), order="C")
    rows.sort()
    lower, part = np.divmod(np.multiply(shares, len(values) - 1), 1)
    low, high = (rows[..., np.minimum(lower.astype(int) + i, len(values) - 1)] for i in (0, 1))
    return np.moveaxis(low + part * (high - low), -1, 0)


def histograms(values: Array, low: Array | float, width: Array | float, bins: int) -> Array:
    """Counts as (column, bin), in bins of that width from `low`. Values outside are left out."""
    columns = values.shape[1]
    counts, firsts = np.zeros(columns * (bins + 2), int), (bins + 2) * np.arange(columns) + 1
    for rows in np.array_split(values, 1 + values.size // 2**18):
        places = np.floor(np.clip((rows - low) / width, -1, bins)).astype(int) + firsts
        counts += np.bincount(places.ravel(), minlength=len(counts))
    return counts.reshape(columns, -1)[:, 1:-1]
