"""The stations of one line, stitched into a section, with what is derived and how well they fit."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpcinv.analysis.soundings import Soundings
from hpcinv.base.arrays import Array
from hpcinv.config.schema import Derived
from hpcinv.models.derived import property_of, shown
from hpcinv.report.figures import style
from hpcinv.report.figures.terrain import LineSection

MOST_NAMES, MOST_DERIVED = 30, 3
CAPTION = (
    "The colour fades as the 95 % interval widens, and below the depth of investigation, where the "
    "section shows mostly the prior."
)


def line_figure(survey: Soundings, name: str, rows: Array, limits: tuple[float, float]) -> Figure:
    section, misfits = LineSection(survey, name, rows), survey.misfits
    derived = [k for k in survey.run.derived if k.quantity != "probability"]
    derived = [keys for keys in derived if property_of(keys).name == name][:MOST_DERIVED]
    ratios = [3.6, 1.8, *[1.2] * (len(derived) + len(misfits))]
    size = len(ratios), 1, 1 + 0.85 * sum(ratios)
    figure, axes = style.new_figure(*size, sharex=True, height_ratios=ratios)
    median, width, *curves = axes[:, 0]
    section.draw_median(median, limits)
    section.draw_width(width)
    x, rows = section.x, section.rows
    for panel, keys in zip(curves, derived, strict=False):
        draw_along(panel, x, survey, rows, keys)
    good = survey[survey.verdict_name][rows] == 1
    for panel, (key, label) in zip(curves[len(derived) :], misfits.items(), strict=True):
        _draw_misfit(panel, x, survey[key][rows], good, label, survey.verdict_name)
    section.label(axes[-1, 0])
    if len(x) <= MOST_NAMES:
        names = [label[:24] for label in survey["name"][rows]]
        median.secondary_xaxis("top").set_xticks(x, names, rotation=90, fontsize=6)
    style.legend_below(figure, median, *curves[len(derived) :][:1])
    figure.align_ylabels()
    return figure


def draw_along(axes: Axes, x: Array, survey: Soundings, rows: Array, keys: Derived) -> None:
    """The median and 95 % of a derived number."""
    own = shown(keys, survey.max_depth)
    low, median, high = (
        own.factor * survey[f"{keys.name}_{key}"][rows] for key in ("low95", "median", "high95")
    )
    axes.fill_between(x, low, high, color=style.GREEN, alpha=0.25, linewidth=0)
    axes.plot(x, median, ".-", color=style.GREEN, linewidth=0.8, ms=3 * (len(x) < 100))
    axes.set_ylabel(textwrap.fill(own.label, 18), fontsize=8)
    if own.logarithmic and (median > 0).any():
        axes.set_yscale("log")
        style.plain_log_ticks(axes.yaxis)
    if keys.quantity == "depth_to":
        axes.invert_yaxis()


def _draw_misfit(axes: Axes, x: Array, misfit: Array, good: Array, label: str, word: str) -> None:
    axes.plot(x, misfit, color=style.GREY, linewidth=0.6)
    axes.plot(x[good], misfit[good], ".", color=style.BLUE, label=word)
    axes.plot(x[~good], misfit[~good], "x", color=style.RED, ms=4, label=f"not {word}")
    axes.set_ylabel(textwrap.fill(label, 16), fontsize=8)
    axes.set_ylim(0, 1.15 * np.nanmax(misfit, initial=0) or 1)
