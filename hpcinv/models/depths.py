"""The depth grid, and layered models sampled on it."""

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.config.schema import FieldModel
from hpcinv.problem import Problem


def cell_centres(max_depth: float, cells: int) -> Array:
    return (np.arange(cells) + 0.5) * max_depth / cells


def depth_grid(problem: Problem) -> Array:
    """The depths, in metres, at which profiles are stored."""
    model, results = problem.run.model, problem.run.results
    if isinstance(model, FieldModel):
        return cell_centres(problem.max_depth, model.cells or 0)
    if results.depth_scale == "log":
        return np.geomspace(problem.shallowest, problem.max_depth, results.depth_points)
    return np.linspace(0.0, problem.max_depth, results.depth_points)


def profiles(interfaces: Array, values: Array, depth: Array) -> Array:
    """Values (model, depth) at rising depths, from NaN-padded interfaces and layer values.

    A depth on an interface belongs to the layer below.
    """
    model, slot = np.nonzero(np.isfinite(interfaces))
    first_below = np.searchsorted(depth, interfaces[model, slot])
    shape = (len(interfaces), len(depth) + 1)
    crossed = np.bincount(model * shape[1] + first_below, minlength=shape[0] * shape[1])
    return np.take_along_axis(values, crossed.reshape(shape)[:, :-1].cumsum(axis=1), axis=1)
