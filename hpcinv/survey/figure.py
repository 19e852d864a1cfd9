"""The stations of one line, stitched into a section."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpcinv.analysis.posterior import Variables
from hpcinv.base.arrays import Array
from hpcinv.physics.properties import as_shown
from hpcinv.report.figures import style
from hpcinv.report.figures.section import Section
from hpcinv.survey.summary import misfits_in

MOST_NAMES = 30


def line_figure(survey: Variables, name: str, chosen: Array, log_depth: bool) -> Figure:
    distance, depth = survey["distance"][chosen], survey["depth"]
    placed = bool(np.isfinite(distance).all() and np.ptp(distance) > 0)
    section = Section(distance if placed else np.arange(len(distance)), depth, log_depth)
    misfits = misfits_in(survey)
    ratios = [3, 2, *[1.2] * len(misfits)]
    size = len(ratios), 1, 1 + sum(ratios)
    figure, axes = style.new_figure(*size, sharex=True, height_ratios=ratios)
    median, spread, *fits = axes[:, 0]
    reach, values = survey[f"{name}_investigated_m"][chosen], survey[f"{name}_median"][chosen]
    seen = depth <= np.maximum(reach, depth[0])[:, None]
    shown = as_shown(name, depth[-1])
    section.draw_property(median, shown, np.where(seen, values, np.nan), "Median")
    width = survey[f"{name}_high95"][chosen] - survey[f"{name}_low95"][chosen]
    section.draw_spread(spread, shown.shown_factor * width, style.width_label(shown))
    section.draw_line(spread, reach, "w--", None)
    x, good = (
        section.distance / section.unit,
        survey.get("trusted", survey["converged"])[chosen] == 1,
    )
    for panel, (key, label) in zip(fits, misfits.items(), strict=True):
        _draw_misfit(
            panel,
            x,
            survey[key][chosen],
            good,
            label,
            "trusted" if "trusted" in survey else "converged",
        )
    section.label(axes[-1, 0])
    if not placed:
        axes[-1, 0].set_xlabel("Station, as listed (no positions are known)")
    if len(x) <= MOST_NAMES:
        names = [label[:24] for label in survey["name"][chosen]]
        median.secondary_xaxis("top").set_xticks(x, names, rotation=90, fontsize=6)
    if fits:
        style.legend_below(figure, fits[0])
    return figure


def _draw_misfit(axes: Axes, x: Array, misfit: Array, good: Array, label: str, word: str) -> None:
    axes.plot(x, misfit, color=style.GREY, linewidth=0.6)
    axes.plot(x[good], misfit[good], ".", color=style.BLUE, label=word)
    axes.plot(x[~good], misfit[~good], "x", color=style.RED, ms=4, label=f"not {word}")
    axes.set(ylabel=textwrap.fill(label, 16), ylim=(0, 1.15 * misfit.max() or 1))
