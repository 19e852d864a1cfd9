"""Stacks of 2 x 2 matrices, (..., 2, 2). A singular one gives NaN or infinity, and no error."""

import numpy as np

from hpcinv.base.arrays import Array


def adjugate(matrices: Array) -> Array:
    """The inverse times the determinant."""
    return matrices[..., ::-1, ::-1].swapaxes(-1, -2) * np.array([[1, -1], [-1, 1]])


def inverse(matrices: Array) -> Array:
    (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
    return adjugate(matrices) / (a * d - b * c)[..., None, None]
