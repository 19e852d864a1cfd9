"""Names for the array types in annotations, and evenly spread indices into an array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Arrays = dict[str, Array]


def spread_over(length: int, most: int) -> Array:
    """Up to `most` indices, the first and the last among them."""
    return np.unique(np.linspace(0, length - 1, most).astype(int))
