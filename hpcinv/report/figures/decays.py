"""Curves that share logarithmic axes: the moments of a decay, or the segments of a DC sounding."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpcinv.analysis.residuals import Fit
from hpcinv.base.arrays import Array
from hpcinv.physics.method import Curve
from hpcinv.physics.registry import method_of
from hpcinv.report.figures import style


def has_shared_axes(fit: Fit) -> bool:
    data = fit.data
    return bool(method_of(data.settings).curves(data, data.observed, data.error)[0].name)


def shown(curve: Curve, values: Array) -> Array:
    return 10**values if curve.logarithmic else values


def decay_figure(fit: Fit) -> Figure:
    figure, axes = style.new_figure(count := panel_count(fit), 1, 2.6 + 2 * count, 6.5, sharex=True)
    draw_fit(list(axes[:, 0]), fit)
    style.legend_below(figure, axes[0, 0])
    figure.align_ylabels()
    return figure


def panel_count(fit: Fit) -> int:
    data = fit.data
    return len({c.label for c in method_of(data.settings).curves(data, data.observed, data.error)})


def draw_fit(panels: list[Axes], fit: Fit) -> None:
    data, method, error = fit.data, method_of(fit.data.settings), fit.typical_sigma
    sets = [method.curves(data, v, error) for v in (data.observed, fit.predicted, fit.replicated())]
    labels, names = (
        list(dict.fromkeys(getattr(c, key) for c in sets[0])) for key in ("label", "name")
    )
    for label, panel in zip(labels, panels, strict=True):
        own = [curves for curves in zip(*sets, strict=True) if curves[0].label == label]
        for seen, predicted, noisy in own:
            colour = style.PALETTE[names.index(seen.name) % len(style.PALETTE)]
            _draw(panel, seen, predicted.values, noisy.values, colour)
        sizes = np.concatenate([abs(shown(seen, seen.values)) for seen, _, _ in own])
        sizes = sizes[sizes > 0] if (sizes > 0).any() else np.ones(1)
        panel.set(xscale="log", yscale="log", ylabel=label, ylim=(sizes.min() / 2, 2 * sizes.max()))
        panel.grid(color="0.92", linewidth=0.5)
        style.plain_log_ticks(panel.yaxis)
    first = panels[0]
    if any((shown(seen, seen.values) < 0).any() for seen in sets[0]):
        first.plot([], [], "o", color="black", mfc="white", ms=3.5, label="negative")
    first.plot([], [], color="black", linewidth=0.9, label="median response")
    first.fill_between([], [], [], color="black", alpha=0.15, linewidth=0, label="95 % with noise")
    panels[-1].set_xlabel(method.axis_label)
    style.plain_log_ticks(panels[-1].xaxis)


def _draw(axes: Axes, seen: Curve, predicted: Array, noisy: Array, colour: str) -> None:
    """Sizes are drawn, and an open symbol marks a negative value."""
    x, y, tiny = seen.axis, shown(seen, seen.values), 1e-300
    sign = np.sign(median := shown(seen, np.median(predicted, axis=0)))
    band = np.maximum(np.quantile(sign * shown(seen, noisy), [0.025, 0.975], axis=0), tiny)
    axes.fill_between(x, *band, color=colour, alpha=0.18, linewidth=0)
    axes.plot(x, abs(median), color=colour, linewidth=0.9)
    ends = np.sort(
        [np.sign(y) * shown(seen, seen.values + s * seen.error) for s in (-1, 1)], axis=0
    )
    axes.vlines(x, *np.maximum(ends, tiny), color=colour, linewidth=0.6)
    axes.plot(x[y > 0], y[y > 0], "o", color=colour, ms=3, label=f" {seen.name}")
    axes.plot(x[y < 0], -y[y < 0], "o", color=colour, mfc="white", ms=3.5, mew=0.8)
