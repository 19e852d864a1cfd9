"""Sections along a line."""

from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from hpcinv.analysis.residuals import Fit
from hpcinv.analysis.summary import middle_95
from hpcinv.base.arrays import Array
from hpcinv.physics.method import Curve
from hpcinv.physics.properties import RESISTIVITY, LayerProperty
from hpcinv.physics.registry import method_of
from hpcinv.physics.unknown import Unknown
from hpcinv.report.figures import style
from hpcinv.report.figures.decays import has_shared_axes
from hpcinv.report.mapped import OF_DOUBT, OF_PROPERTY


@dataclass(frozen=True)
class Section:
    distance: Array  # m
    depth: Array  # m
    logarithmic: bool = False

    def draw(self, axes: Axes, values: Array, label: str, colours: str, norm: Normalize) -> None:
        """`values` are (station, depth). Each station fills the way to its neighbours."""
        unit = style.depth_axis(axes, self._top, self.depth[-1], self.logarithmic)
        edges = np.r_[self._top, style.edges_of(self.depth)[1:]] / unit
        grid = self._edges() / self.unit, edges
        mesh = axes.pcolormesh(*grid, values.T, cmap=colours, norm=norm, rasterized=True)
        axes.set_facecolor("0.85")
        bar = axes.figure.colorbar(mesh, ax=axes, label=label, pad=0.015, aspect=12)
        if isinstance(norm, LogNorm):
            style.plain_log_ticks(bar.ax.yaxis)

    def draw_property(
        self,
        axes: Axes,
        shown: LayerProperty,
        values: Array,
        what: str,
        limits: Array | None = None,
    ) -> None:
        if limits is None:
            limits = np.nanquantile(values, [0.005, 0.995]) + np.array([-1e-3, 1e-3])
        norm = (LogNorm if shown.logarithmic else Normalize)(*shown.as_given(limits))
        label = f"{what}\n{shown.label}"
        self.draw(axes, shown.as_given(values), label, OF_PROPERTY, norm)

    def draw_spread(self, axes: Axes, values: Array, label: str) -> None:
        self.draw(axes, values, label, OF_DOUBT, Normalize(0))

    def draw_line(self, axes: Axes, depth: Array, look: str, label: str | None) -> None:
        scaled = np.maximum(depth, self._top) / style.length_unit(self.depth[-1])[0]
        axes.plot(self.distance / self.unit, scaled, look, linewidth=0.9, label=label)

    def label(self, axes: Axes) -> None:
        axes.set_xlabel(f"Distance along the line ({style.length_unit(self.distance[-1])[1]})")

    @property
    def unit(self) -> float:
        return style.length_unit(self.distance[-1])[0]

    @property
    def _top(self) -> float:
        return self.depth[0] if self.logarithmic else 0.0

    def _edges(self) -> Array:
        half = np.median(np.diff(self.distance)) / 2 if len(self.distance) > 1 else 0.5
        return style.edges_of(self.distance) + np.r_[-half, np.zeros(len(self.distance) - 1), half]


def section_figure(
    section: Section, values: Array, investigation: Array, interfaces: Array | None
) -> Figure:
    """`values` are draws of log10 resistivity; `interfaces` those of a reference, by station."""
    figure, (mean, spread) = _stacked(2)
    section.draw_property(mean, RESISTIVITY, values.mean(axis=0), "Geometric mean")
    section.draw_spread(spread, values.std(axis=0), "Standard deviation\n(decades)")
    section.draw_line(mean, investigation, "k--", "depth of investigation")
    section.draw_line(spread, investigation, "w--", None)
    for i, depth in enumerate([] if interfaces is None else interfaces.T):
        section.draw_line(mean, depth, "r.-", None if i else "reference interfaces")
    section.label(spread)
    style.legend_below(figure, mean)
    return figure


def _stacked(rows: int) -> tuple[Figure, Array]:
    figure, axes = style.new_figure(rows, 1, 0.7 + 2.3 * rows, sharex=True)
    return figure, axes[:, 0]


def rhat_figure(section: Section, rhat: Array) -> Figure:
    figure, (axes,) = _stacked(1)
    shown = np.nan_to_num(rhat, nan=2.0, posinf=2.0)
    section.draw(axes, shown, "R-hat", "Reds", Normalize(1, max(1.05, min(shown.max(), 2.0))))
    section.label(axes)
    return figure


def geometry_figure(section: Section, unknowns: list[Unknown], draws: list[Array]) -> Figure:
    figure, axes = style.new_figure(len(unknowns), 1, 0.7 + 1.5 * len(unknowns), sharex=True)
    for (panel,), unknown, values in zip(axes, unknowns, draws, strict=True):
        least, most = np.array(unknown.prior)
        low, median, high = middle_95(values) - (least + most) / 2
        x, play = section.distance / section.unit, (most - least).max() / 2
        panel.fill_between(x, low, high, color=style.BLUE, alpha=0.3, linewidth=0)
        panel.plot(x, median, ".-", color=style.BLUE, linewidth=0.8)
        panel.axhline(0, color=style.GREY, linewidth=0.6)
        label = f"Change in\n{unknown.name.replace('_', ' ')} ({unknown.unit})"
        panel.set(ylabel=label, ylim=(-play, play))
    section.label(axes[-1, 0])
    return figure


def _draw_gates(axes: Axes, x: Array, seen: Curve, predicted: Array) -> None:
    """A line for each gate, from early ones in purple to late ones in green."""
    colours = colormaps["viridis"](np.linspace(0, 0.8, len(seen.axis)))
    for values, median, colour in zip(
        seen.values.T, np.median(predicted, axis=0).T, colours, strict=True
    ):
        axes.plot(x, abs(median), color=colour, linewidth=0.6)
        axes.plot(x[values > 0], values[values > 0], ".", color=colour, ms=2.5)
        axes.plot(
            x[values < 0], -values[values < 0], "o", color=colour, mfc="none", ms=2.5, mew=0.4
        )
    axes.set(yscale="log", ylabel=f"{seen.name}\n{seen.label}")
    sizes = abs(seen.values[abs(seen.values) > 0])
    axes.set_ylim(np.quantile(sizes, 0.005) / 2, 2 * sizes.max())
    style.plain_log_ticks(axes.yaxis)


def _draw_channels(panels: list[Axes], x: Array, fit: Fit) -> None:
    data, method = fit.data, method_of(fit.data.settings)
    axis = method.shown_axis(data)
    names = method.channel_names(data) or [f"{value:g} {axis.unit}" for value in axis.values]
    channels = list(dict.fromkeys(names[::-1]))[::-1]  # the last series lacks fewest
    low, median, high = middle_95(fit.predicted)
    for axes, series, span in zip(panels, data.series, data.spans(), strict=True):
        for i in range(span.start, span.stop):
            colour = style.PALETTE[channels.index(names[i]) % len(style.PALETTE)]
            axes.fill_between(x, low[:, i], high[:, i], color=colour, alpha=0.3, linewidth=0)
            axes.plot(x, median[:, i], color=colour, linewidth=0.8, label=names[i])
            observed = data.observed[:, i], data.error[:, i]
            axes.errorbar(x, *observed, fmt="o", color=colour, ms=2, lw=0.5)
        axes.set_ylabel(series.title)
        if np.nanmin(data.observed) > 0:
            axes.set_yscale("log")
            style.plain_log_ticks(axes.yaxis)


def draw_line_fit(panels: list[Axes], section: Section, fit: Fit) -> None:
    data, x = fit.data, section.distance / section.unit
    if has_shared_axes(fit):
        curves = (
            method_of(data.settings).curves(data, v, data.error)
            for v in (data.observed, fit.predicted)
        )
        for axes, seen, predicted in zip(panels, *curves, strict=False):
            _draw_gates(axes, x, seen, predicted.values)
    else:
        _draw_channels(panels, x, fit)


def line_fit_figure(section: Section, fit: Fit) -> Figure:
    data, x = fit.data, section.distance / section.unit
    figure, (*panels, misfit) = _stacked(len(data.series) + 1)
    draw_line_fit(panels, section, fit)
    if not has_shared_axes(fit):
        style.legend_below(figure, panels[-1])
    chi2 = np.median(
        np.nanmean(((data.observed - fit.predicted) / data.error) ** 2, axis=2), axis=0
    )
    misfit.plot(x, chi2, "k.-", linewidth=0.8)
    misfit.axhline(1, color=style.GREY, linewidth=0.6)
    misfit.set(ylabel="Chi-squared per datum", ylim=(0, 1.15 * max(chi2.max(), 1)))
    section.label(misfit)
    return figure
