"""The main interface of a seismic posterior, such as the Moho."""

import numpy as np

from hpcinv.analysis.posterior import Posterior
from hpcinv.base.arrays import Array


def main_step(posterior: Posterior) -> tuple[Array, Array]:
    """In each draw that has one: the depth (m) of its greatest rise of Vs near the chosen depth,
    and the Vs above it. By default that depth is where the median rises most below the cover.
    """
    centre = posterior.problem.run.results.interface or _steepest_rise(posterior)
    interfaces, vs = posterior.pooled("interface_depth"), posterior.pooled("layer_vs")
    rises = np.where(abs(interfaces - centre) < 0.2 * centre, np.diff(vs, axis=1), -np.inf)
    draws = np.flatnonzero(rises.max(axis=1, initial=-np.inf) > 0)
    chosen = rises[draws].argmax(axis=1) if len(draws) else draws
    return interfaces[draws, chosen], vs[draws, chosen]


def _steepest_rise(posterior: Posterior) -> float:
    median, depth = np.median(posterior.pooled("vs"), axis=0), posterior.depth
    reach = max(1, len(depth) // 50)
    rise, middle = median[2 * reach :] - median[: -2 * reach], depth[reach:-reach]
    return middle[np.where(middle > depth[-1] / 5, rise, -np.inf).argmax()] if len(rise) else 0.0
