"""Predicted data and residuals."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpcinv.arrays import Array
from hpcinv.methods import method_of
from hpcinv.problem import DataSet
from hpcinv.results.figures import style
from hpcinv.results.residuals import Fit


def _data_axis(axes: Axes, data: DataSet) -> None:
    method = method_of(data.settings)
    axes.set_xlabel(method.axis_label)
    if method.log_axis:
        axes.set_xscale("log")
        style.plain_log_ticks(axes.xaxis)
    if method.falling_axis:  # so that deeper lies to the right
        axes.invert_xaxis()


def _band(axes: Axes, x: Array, values: Array, colour: str, alpha: float, label: str) -> None:
    low, high = np.quantile(values, [0.025, 0.975], axis=0)
    axes.fill_between(x, low, high, color=colour, alpha=alpha, linewidth=0, label=label)


def fit_figure(fit: Fit) -> Figure:
    data, method = fit.data, method_of(fit.data.settings)
    error = data.error * np.median(fit.scale)
    observed = method.curves(data, data.observed, error)
    predicted = method.curves(data, fit.predicted, error)
    noisy = method.curves(data, fit.replicated(), error)
    figure, axes = style.new_figure(len(observed), 1, 1 + 2.1 * len(observed), sharex=True)
    for (panel,), seen, model, replica in zip(axes, observed, predicted, noisy, strict=True):
        shown = (lambda y: 10**y) if seen.logarithmic else (lambda y: y)
        _band(panel, seen.axis, shown(replica.values), style.SKY, 0.3, "95 % with noise")
        _band(panel, seen.axis, shown(model.values), style.BLUE, 0.6, "95 % of responses")
        panel.plot(
            seen.axis, shown(np.median(model.values, axis=0)), color=style.BLUE, label="median"
        )
        y = shown(seen.values)
        if not method.log_axis:
            panel.plot(seen.axis, y, color="black", linewidth=0.8, label="observed")
        else:
            bars = y - shown(seen.values - seen.error), shown(seen.values + seen.error) - y
            label = "observed, \u00b1 1 \u03c3"
            panel.errorbar(
                seen.axis,
                y,
                bars,
                fmt="o",
                color="black",
                ms=2.5,
                lw=0.7 if len(y) < 100 else 0.2,
                label=label,
            )
        panel.set_ylabel(seen.label)
        # A few huge errors must not flatten the curve.
        both = np.r_[seen.values, np.median(model.values, axis=0)]
        margin = 0.1 * np.ptp(both) + 2.5 * np.median(seen.error)
        panel.set_ylim(shown(both.min() - margin), shown(both.max() + margin))
        if seen.logarithmic:
            panel.set_yscale("log")
            style.plain_log_ticks(panel.yaxis)
    _data_axis(axes[-1, 0], data)
    style.legend_below(figure, axes[0, 0])
    figure.align_ylabels()
    return figure


def residual_figure(fit: Fit) -> Figure:
    data = fit.data
    figure, axes = style.new_figure(len(data.series), 1, 1 + 1.6 * len(data.series), sharex=True)
    for (panel,), series, span in zip(axes, data.series, data.spans(), strict=True):
        residuals = fit.standardised[:, span]
        panel.axhspan(-2, 2, color="0.93", label="\u00b1 2 \u03c3")
        panel.axhline(0, color=style.GREY, linewidth=0.6)
        _band(panel, series.axis, residuals, style.BLUE, 0.35, "95 % of draws")
        panel.plot(series.axis, np.median(residuals, axis=0), ".", color=style.BLUE, label="median")
        panel.set_ylabel(f"{series.label}\nresidual / \u03c3")
    _data_axis(axes[-1, 0], data)
    style.legend_below(figure, axes[0, 0])
    return figure
