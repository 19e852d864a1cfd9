"""Pairs of quantities that the data cannot tell apart."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hpcinv.arrays import Array
from hpcinv.results.figures import style
from hpcinv.results.posterior import Posterior


def layers_against_noise_figure(posterior: Posterior, names: list[str]) -> Figure:
    """`names` are those of the data sets whose noise scale is sampled."""
    figure, (axes,) = style.new_figure(1, len(names), 3.0, sharey=True)
    layers = posterior.pooled("n_layers")
    edges = np.arange(layers.min() - 0.5, layers.max() + 1)
    for panel, name in zip(axes, names, strict=True):
        panel.hist2d(
            posterior.pooled(f"{name}_noise_scale"), layers, bins=(50, edges), cmap="Blues"
        )
        panel.set_xlabel(f"Noise scale of {name}")
        panel.xaxis.set_major_locator(MaxNLocator(5))
    axes[0].set_ylabel("Number of layers")
    axes[0].yaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def main_step(posterior: Posterior) -> tuple[Array, Array]:
    """In each draw that has one: the depth (m) of its greatest rise of Vs near the chosen depth,
    and the Vs above it. By default that depth is where the median rises most below the cover.
    """
    centre = posterior.problem.run.results.interface
    if centre is None:
        median, depth = np.median(posterior.pooled("vs"), axis=0), posterior.depth
        reach = max(1, len(depth) // 50)
        rise = median[2 * reach :] - median[: -2 * reach or None]
        middle = depth[reach:-reach]
        centre = (
            middle[np.where(middle > depth[-1] / 5, rise, -np.inf).argmax()] if len(rise) else 0
        )
    interfaces, vs = posterior.pooled("interface_depth"), posterior.pooled("layer_vs")
    rises = np.where(abs(interfaces - centre) < 0.2 * centre, np.diff(vs, axis=1), -np.inf)
    draws = np.flatnonzero(rises.max(axis=1, initial=-np.inf) > 0)
    chosen = rises[draws].argmax(axis=1) if len(draws) else draws
    return interfaces[draws, chosen], vs[draws, chosen]


def interface_figure(depth: Array, vs: Array) -> Figure:
    figure, ((axes, margin),) = style.new_figure(1, 2, 3.6, sharey=True, width_ratios=[3, 1])
    (top, bottom), (slow, fast) = (np.quantile(v, [0.002, 0.998]) for v in (depth, vs))
    top, bottom = 0.99 * top, 1.01 * bottom
    unit = style.length_unit(bottom)[0]
    limits = ((0.99 * slow, 1.01 * fast), (top / unit, bottom / unit))
    axes.hist2d(vs, depth / unit, bins=50, range=limits, cmap="Blues")
    margin.hist(
        depth / unit, 50, range=limits[1], density=True, orientation="horizontal", color=style.BLUE
    )
    style.depth_axis(axes, top, bottom, logarithmic=False)
    axes.set_xlabel("Vs above the interface (km/s)")
    margin.set_xlabel("Probability density")
    return figure
