"""The posterior by depth."""

from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from hpcinv.analysis.posterior import Posterior
from hpcinv.base.arrays import Array, Arrays, histograms, quantiles
from hpcinv.config.schema import LayersModel, Reference
from hpcinv.physics.properties import PROPERTIES, LayerProperty, as_shown
from hpcinv.report.figures import style

VALUE_BINS = 120


def profile_figure(posterior: Posterior, name: str, summary: Arrays, investigated: float) -> Figure:
    layered = "interface_depth" in posterior.variables
    ratios = [3, 1] if layered else [1]
    figure, (panels,) = style.new_figure(1, len(ratios), 5.8, sharey=True, width_ratios=ratios)
    draw_profile(panels[0], posterior, name, summary, investigated, panels)
    shown, unit = PROPERTIES[name], style.length_unit(posterior.depth[-1])[0]
    if shown.isotropic_share:
        is_on = posterior.pooled(name) != 0
        _draw_switch(panels[1], is_on, posterior.depth / unit, 1 - shown.isotropic_share)
    elif layered:
        _draw_interfaces(panels[1], posterior, unit)
    style.legend_below(figure, panels[0])
    return figure


def draw_profile(
    axes: Axes,
    posterior: Posterior,
    name: str,
    summary: Arrays,
    investigated: float,
    panels: Any = None,
) -> None:
    """The colour bar stands beside the `panels`, or else beside `axes`."""
    values, depth = posterior.pooled(name), posterior.depth
    shown = as_shown(name, posterior.problem.max_depth)
    logarithmic = posterior.problem.run.results.depth_scale == "log"
    unit = style.depth_axis(axes, depth[0], depth[-1], logarithmic)
    mesh = _draw_density(axes, shown, values, depth / unit)
    bar: dict[str, Any] = {
        "label": "Probability density",
        "extend": "max",
        "aspect": 35,
        "pad": 0.02,
    }
    axes.figure.colorbar(mesh, ax=axes if panels is None else panels, **bar)
    _draw_statistics(axes, shown, summary, depth / unit)
    draw_reference(axes, posterior.problem.run.reference, shown, depth, unit)
    if posterior.problem.fitted:
        level, bottom = investigated / unit, depth[-1] / unit
        axes.axhspan(level, bottom, color="white", alpha=0.45, linewidth=0, zorder=2.5)
        look: dict[str, Any] = {"color": style.PURPLE, "ls": "-.", "clip_on": False, "zorder": 3}
        axes.axhline(level, label="depth of investigation", **look)


def _draw_density(axes: Axes, shown: LayerProperty, values: Array, depth: Array) -> QuadMesh:
    low, high = quantiles(values, [0.002, 0.998])
    margin = 0.03 * (high.max() - low.min()) + 1e-6
    bins = min(VALUE_BINS, max(len(values) // 3, 2))
    edges = np.linspace(low.min() - margin, high.max() + margin, bins + 1)
    width = edges[1] - edges[0]
    density = histograms(values, edges[0], width, bins) / (len(values) * width)
    density /= shown.shown_factor
    # The sharpest depths saturate, so that the broad ones still show.
    norm = PowerNorm(0.5, 0, np.quantile(density.max(axis=1), 0.7))
    grid = shown.as_given(edges), style.edges_of(depth)
    mesh = axes.pcolormesh(*grid, density, cmap="Blues", norm=norm, rasterized=True)
    style.property_axis(axes, shown, edges[0], edges[-1])
    return mesh


def _draw_statistics(axes: Axes, shown: LayerProperty, summary: Arrays, depth: Array) -> None:
    curves = {key: shown.as_given(curve) for key, curve in summary.items()}
    axes.plot(curves["median"], depth, color="black", label="median")
    axes.plot(curves["mean"], depth, color=style.ORANGE, label="mean")
    axes.plot(curves["mode"], depth, ".", color=style.GREEN, markersize=2, label="mode")
    for share, dashes in (("68", "--"), ("95", ":")):
        for side, label in (("low", f"{share} %"), ("high", None)):
            axes.plot(curves[side + share], depth, dashes, color="black", lw=0.8, label=label)


def draw_reference(
    axes: Axes, reference: Reference | None, shown: LayerProperty, depth: Array, unit: float
) -> None:
    values = getattr(reference, shown.reference_key, None)
    if reference is None or values is None or reference.stations:
        return
    values = [shown.shown_factor * value for value in values]
    ends = np.clip(np.r_[0, np.cumsum(reference.thickness), np.inf], depth[0], depth[-1])
    corners = np.repeat(values, 2), np.repeat(ends, 2)[1:-1] / unit
    axes.plot(*corners, color=style.REFERENCE, label=f" {reference.label}")
    left, right = axes.get_xlim()  # a reference that the draws miss must still show
    margin = 1.2 if shown.logarithmic else 1.02
    axes.set_xlim(min(left, min(values) / margin), max(right, max(values) * margin))


def _draw_switch(axes: Axes, is_on: Array, depth: Array, in_prior: float) -> None:
    axes.fill_betweenx(depth, is_on.mean(axis=0), color=style.BLUE, linewidth=0)
    axes.axvline(in_prior, color=style.ORANGE, label="prior of the top")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), borderaxespad=0)
    axes.set(xlabel="Probability of\nany anisotropy", xlim=(0, 1))


def _draw_interfaces(axes: Axes, posterior: Posterior, unit: float) -> None:
    """The share of the draws with an interface in each depth bin."""
    edges = np.unique(np.r_[posterior.depth[::2], posterior.depth[-1]])
    interfaces = posterior.pooled("interface_depth")
    bins = np.searchsorted(edges, interfaces)  # NaN falls past the end
    first_in_bin = np.diff(bins, axis=1, prepend=-1) > 0
    share = np.bincount(bins[first_in_bin], minlength=len(edges) + 1)[1:-1] / len(interfaces)
    axes.stairs(share, edges / unit, orientation="horizontal", fill=True, color=style.BLUE)
    # Wide bins catch more interfaces, so show what as many would give with no depth preferred.
    settings = cast(LayersModel, posterior.problem.run.model)
    even = np.maximum(edges, settings.min_depth or 0.0)
    even = np.log(even) if settings.depth_prior == "log" else even
    missed = 1 - np.diff(even) / (even[-1] - even[0])
    counts = np.bincount(np.isfinite(interfaces).sum(axis=1)) / len(interfaces)
    chance = 1 - np.polynomial.polynomial.polyval(missed, counts)
    axes.plot(chance, (edges[1:] + edges[:-1]) / (2 * unit), color=style.ORANGE, label="by chance")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), borderaxespad=0)
    axes.set(xlabel="Interface\nprobability per bin", xlim=(0, None))
    if reference := posterior.problem.run.reference:
        for interface in np.cumsum(reference.thickness):
            axes.axhline(interface / unit, color=style.REFERENCE, linewidth=0.7, linestyle="--")
