"""Two samples of one property, laid over each other."""

import numpy as np
from matplotlib.figure import Figure

from hpcinv.analysis.posterior import Posterior
from hpcinv.analysis.summary import middle_95
from hpcinv.base.arrays import Array
from hpcinv.physics.properties import as_shown
from hpcinv.report.figures import style
from hpcinv.report.figures.profile import draw_reference


def overlay_figure(
    posterior: Posterior, name: str, samples: dict[str, tuple[Array, Array]]
) -> Figure:
    """`samples` maps a label to depths and (draw, depth) values; `posterior` sets the axes."""
    figure, ((axes, widths),) = style.new_figure(1, 2, 4.6, sharey=True, width_ratios=[3, 1])
    run, shown = posterior.problem.run, as_shown(name, posterior.problem.max_depth)
    top, bottom = posterior.depth[[0, -1]]
    unit = style.depth_axis(axes, top, bottom, run.results.depth_scale == "log")
    ends = []
    for label, colour, dashes in zip(samples, style.PALETTE, ("-", "--"), strict=False):
        depth, values = samples[label]
        quantiles = middle_95(values)
        low, median, high = shown.as_given(quantiles)
        axes.fill_betweenx(depth / unit, low, high, color=colour, alpha=0.25, linewidth=0)
        axes.plot(median, depth / unit, dashes, color=colour, label=f" {label}")
        widths.plot(
            shown.shown_factor * (quantiles[2] - quantiles[0]), depth / unit, dashes, color=colour
        )
        margin = 0.03 * np.ptp(quantiles) + 1e-6
        ends += [quantiles.min() - margin, quantiles.max() + margin]
    style.property_axis(axes, shown, min(ends), max(ends))
    widths.set(xlabel=style.width_label(shown), xlim=(0, None))
    draw_reference(axes, run.reference, shown, posterior.depth, unit)
    style.legend_below(figure, axes)
    return figure
