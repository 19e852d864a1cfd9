"""Predicted data and residuals."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpcinv.analysis.residuals import Fit
from hpcinv.analysis.summary import middle_95
from hpcinv.base.arrays import Array
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.method import Curve
from hpcinv.physics.registry import method_of
from hpcinv.report.figures import style


def _positions(data: DataSet) -> list[Array]:
    """Of each series along the x axis. Named channels stand side by side."""
    method = method_of(data.settings)
    order = _channel_order(names := method.channel_names(data))
    places = np.array([order.index(n) for n in names]) if names else method.shown_axis(data).values
    return [places[span] for span in data.spans()]


def _channel_order(names: list[str]) -> list[str]:
    return list(dict.fromkeys(names[::-1]))[::-1]  # the last series lacks fewest


def _data_axis(axes: Axes, data: DataSet) -> None:
    method = method_of(data.settings)
    if order := _channel_order(method.channel_names(data)):
        axes.set_xticks(range(len(order)), order, rotation=30, ha="right")
        return
    axes.set_xlabel(method.shown_axis(data).label)
    if method.log_axis:
        axes.set_xscale("log")
        style.plain_log_ticks(axes.xaxis)
    if method.falling_axis:  # so that deeper lies to the right
        axes.invert_xaxis()


def _draw_companions(axes: Axes, curves: dict[str, Curve]) -> None:
    for (name, curve), colour, marker in zip(
        curves.items(), (style.RED, style.GREEN), "s^", strict=False
    ):
        values = 10**curve.values if curve.logarithmic else curve.values
        axes.plot(curve.axis, values, marker, color=colour, ms=3.5, mfc="none", mew=0.7, label=name)


def _band(axes: Axes, x: Array, values: Array, colour: str, alpha: float, label: str) -> None:
    low, _, high = middle_95(values)
    axes.fill_between(x, low, high, color=colour, alpha=alpha, linewidth=0, label=label)


def _draw_curve(
    axes: Axes,
    seen: Curve,
    responses: Array,
    noisy: Array,
    others: dict[str, Curve],
    as_points: bool,
) -> None:
    def shown(values: Array) -> Array:
        return 10**values if seen.logarithmic else values

    x, y, median = seen.axis, shown(seen.values), np.median(responses, axis=0)
    _band(axes, x, shown(noisy), style.SKY, 0.3, "95 % with noise")
    _band(axes, x, shown(responses), style.BLUE, 0.6, "95 % of responses")
    axes.plot(x, shown(median), color=style.BLUE, label="median")
    if as_points:
        bars = y - shown(seen.values - seen.error), shown(seen.values + seen.error) - y
        width, label = 0.7 if len(y) < 100 else 0.2, "observed, \u00b1 1 \u03c3"
        axes.errorbar(x, y, bars, fmt="o", color="black", ms=2.5, lw=width, label=label)
    else:
        axes.plot(x, y, color="black", linewidth=0.8, label="observed")
    _draw_companions(axes, others)
    # A few huge errors, or wild points that are not fitted, must not flatten the curve.
    beside = (np.nanquantile(curve.values, [0.1, 0.9]) for curve in others.values())
    both = np.concatenate([seen.values[~np.isnan(seen.values)], median, *beside])
    margin = 0.1 * np.ptp(both) + 2.5 * np.median(np.nan_to_num(seen.error))
    axes.set(ylabel=seen.label, ylim=(shown(both.min() - margin), shown(both.max() + margin)))
    if seen.logarithmic:
        axes.set_yscale("log")
        style.plain_log_ticks(axes.yaxis)


def fit_figure(fit: Fit) -> Figure:
    figure, axes = style.new_figure(count := panel_count(fit), 1, 1 + 2.1 * count, sharex=True)
    draw_fit(list(axes[:, 0]), fit)
    style.legend_below(figure, axes[0, 0])
    figure.align_ylabels()
    return figure


def panel_count(fit: Fit) -> int:
    return len(method_of(fit.data.settings).curves(fit.data, fit.data.observed, fit.data.error))


def draw_fit(panels: list[Axes], fit: Fit) -> None:
    data, method = fit.data, method_of(fit.data.settings)
    error = fit.typical_sigma
    observed = method.curves(data, data.observed, error)
    predicted = method.curves(data, fit.predicted, error)
    noisy = method.curves(data, fit.replicated(), error)
    companions, places = method.companion_curves(data), _positions(data)
    for i, panel in enumerate(panels):
        seen = replace(observed[i], axis=places[i]) if method.channel_names(data) else observed[i]
        others = {name: curves[i] for name, curves in companions.items()}
        _draw_curve(panel, seen, predicted[i].values, noisy[i].values, others, method.log_axis)
    _data_axis(panels[-1], data)


def residual_figure(fit: Fit) -> Figure:
    data = fit.data
    figure, axes = style.new_figure(len(data.series), 1, 1 + 1.6 * len(data.series), sharex=True)
    for (panel,), series, span, x in zip(
        axes, data.series, data.spans(), _positions(data), strict=True
    ):
        residuals = fit.standardised[:, span]
        panel.axhspan(-2, 2, color="0.93", label="\u00b1 2 \u03c3")
        panel.axhline(0, color=style.GREY, linewidth=0.6)
        _band(panel, x, residuals, style.BLUE, 0.35, "95 % of draws")
        panel.plot(x, np.median(residuals, axis=0), ".", color=style.BLUE, label="median")
        panel.set_ylabel(f"{series.label}\nresidual / \u03c3")
    _data_axis(axes[-1, 0], data)
    style.legend_below(figure, axes[0, 0])
    return figure
