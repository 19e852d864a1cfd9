"""Single numbers of a posterior, sampled or derived, and probabilities by depth."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from hpcinv.analysis.posterior import Posterior
from hpcinv.analysis.summary import middle_95
from hpcinv.base.arrays import Array
from hpcinv.config.schema import Derived
from hpcinv.models.derived import derived, property_of, shown
from hpcinv.report.figures import style
from hpcinv.report.figures.section import Section
from hpcinv.report.mapped import OF_CHANCE

BINS = 50


def derived_figure(posterior: Posterior) -> Figure:
    every = posterior.problem.run.derived
    columns = 1 if posterior.distance is not None else min(len(every), 2)
    rows, width = -(-len(every) // columns), 4.5 if len(every) == columns == 1 else 7.5
    figure, axes = style.new_figure(
        rows, columns, 2.8 * rows, width if posterior.distance is None else 7.5
    )
    for panel, keys in zip(axes.flat, every, strict=False):
        draw_derived(panel, posterior, keys)
    for panel in axes.flat[len(every) :]:
        panel.remove()
    return figure


def draw_derived(axes: Axes, posterior: Posterior, keys: Derived) -> None:
    own, values = shown(keys, posterior.problem.max_depth), posterior.pooled(keys.name)
    depth, is_share = posterior.depth, keys.quantity == "probability"
    if posterior.distance is not None:
        section = Section(posterior.distance, depth)
        if is_share:
            section.draw(axes, values.mean(axis=0), "Probability", OF_CHANCE, Normalize(0, 1))
            axes.set_title(own.words)
        else:
            draw_band(axes, section.distance / section.unit, own.factor * values, own.label)
        section.label(axes)
    elif is_share:
        is_log = posterior.problem.run.results.depth_scale == "log"
        unit = style.depth_axis(axes, depth[0], depth[-1], is_log)
        axes.fill_betweenx(depth / unit, values.mean(axis=0), color=style.BLUE, linewidth=0)
        axes.set(xlabel=own.words, xlim=(0, 1))
    else:
        draw_histogram(axes, own.factor * values, own.label, own.logarithmic)
        if (known := _of_reference(posterior, keys)) and np.isfinite(known[1]):
            axes.axvline(
                own.factor * known[1], color=style.REFERENCE, ls="--", label=f" {known[0]}"
            )
        axes.legend()


def draw_histogram(axes: Axes, values: Array, label: str, logarithmic: bool = False) -> None:
    """The bars add up to the share of the draws that have a value."""
    present = values[np.isfinite(values)]
    axes.set(xlabel=label, ylabel="Probability")
    if len(present) < len(values):
        axes.plot([], [], " ", label=f"none in {1 - len(present) / len(values):.1%} of the draws")
    if not len(present):
        return
    low, high = np.quantile(present, [0.002, 0.998])
    logarithmic = logarithmic and high > 3 * low > 0
    margin = 0.0 if high > low else 0.01 * abs(high) or 0.5
    count = min(BINS, 1 + len(present) // 5) + 1
    edges = (np.geomspace if logarithmic else np.linspace)(low - margin, high + margin, count)
    if values.dtype.kind == "i":
        edges = np.arange(present.min() - 0.5, present.max() + 1)
    low, median, high = middle_95(present)
    axes.axvspan(low, high, color=style.SKY, alpha=0.2, linewidth=0, label="95 %")
    axes.stairs(np.histogram(present, edges)[0] / len(values), edges, fill=True, color=style.BLUE)
    axes.axvline(median, color="black", linewidth=0.9, label="median")
    if logarithmic:
        axes.set_xscale("log")
        style.plain_log_ticks(axes.xaxis)


def draw_band(axes: Axes, x: Array, values: Array, label: str) -> None:
    """Of (draw, station) values, where most draws have one."""
    usual, ends = np.isfinite(values).mean(axis=0) > 0.5, np.full((3, len(x)), np.nan)
    if usual.any():
        ends[:, usual] = np.nanquantile(values[:, usual], [0.025, 0.5, 0.975], axis=0)
    axes.fill_between(x, ends[0], ends[2], color=style.BLUE, alpha=0.3, linewidth=0, label="95 %")
    axes.plot(x, ends[1], ".-", color=style.BLUE, linewidth=0.8, label="median")
    axes.set_title(label)
    axes.legend()


def _of_reference(posterior: Posterior, keys: Derived) -> tuple[str, float] | None:
    reference, own = posterior.problem.run.reference, property_of(keys)
    if reference is None or (values := getattr(reference, own.reference_key)) is None:
        return None
    earth = {"interface_depth": np.cumsum([reference.thickness], axis=1)}
    earth[f"layer_{own.name}"] = np.log10([values]) if own.logarithmic else np.array([values])
    return reference.label, float(derived(keys, earth, posterior.depth)[0])
