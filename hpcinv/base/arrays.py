"""Names for the array types in annotations, evenly spread indices, and quantiles."""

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
