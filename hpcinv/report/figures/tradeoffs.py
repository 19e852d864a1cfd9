"""Pairs of quantities that the data cannot tell apart."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hpcinv.base.arrays import Array, Arrays
from hpcinv.physics.properties import LayerProperty
from hpcinv.report.figures import style


def layers_against_noise_figure(layers: Array, scales: Arrays) -> Figure:
    """`scales` holds the draws of each data set's noise scale, by its name."""
    figure, (axes,) = style.new_figure(1, len(scales), 3.0, sharey=True)
    edges = np.arange(layers.min() - 0.5, layers.max() + 1)
    for panel, (name, values) in zip(axes, scales.items(), strict=True):
        panel.hist2d(values, layers, bins=(50, edges), cmap="Blues")
        panel.set_xlabel(f"Noise scale of {name}")
        panel.xaxis.set_major_locator(MaxNLocator(5))
    axes[0].set_ylabel("Number of layers")
    axes[0].yaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def interface_figure(depth: Array, vs: Array, shown: LayerProperty) -> Figure:
    vs = shown.as_given(vs)
    figure, ((axes, margin),) = style.new_figure(1, 2, 3.6, sharey=True, width_ratios=[3, 1])
    (top, bottom), (slow, fast) = (np.quantile(v, [0.002, 0.998]) for v in (depth, vs))
    top, bottom = 0.99 * top, 1.01 * bottom
    unit = style.length_unit(bottom)[0]
    limits = ((0.99 * slow, 1.01 * fast), (top / unit, bottom / unit))
    y = depth / unit
    axes.hist2d(vs, y, bins=50, range=limits, cmap="Blues")
    bars = np.histogram(y, 50, limits[1], density=True)
    margin.stairs(*bars, fill=True, orientation="horizontal", color=style.BLUE)
    style.depth_axis(axes, top, bottom, logarithmic=False)
    axes.set_xlabel(f"Vs above the interface ({shown.unit})")
    margin.set_xlabel("Probability density")
    return figure
