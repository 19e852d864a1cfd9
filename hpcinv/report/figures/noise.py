"""Checks on the noise model."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpcinv.analysis.posterior import Posterior
from hpcinv.analysis.residuals import Fit, autocorrelation
from hpcinv.analysis.summary import middle_95
from hpcinv.models.noise import POINTWISE
from hpcinv.physics.registry import method_of
from hpcinv.report.figures import style

MOST_LAGS = 30
LABELS = {
    "scale": "Noise scale",
    "correlation": "Correlation r",
    "relative": "Added relative error",
    "tails": "Degrees of freedom of the noise",
}


def noise_figure(posterior: Posterior, fit: Fit) -> Figure:
    """Density and autocorrelation of the innovations, then each noise parameter that is sampled."""
    sampled = posterior.noise(fit.data)
    labels = LABELS | {"additive": f"Added error, {method_of(fit.data.settings).additive_words}"}
    rows = 1 + (len(sampled) + 1) // 2
    figure, axes = style.new_figure(rows, 2, 2.7 * rows)
    _draw_density(axes[0, 0], fit)
    _draw_autocorrelation(axes[0, 1], fit)
    for panel, (name, values) in zip(axes[1:].flat, sampled.items(), strict=False):
        label = labels[name]
        if name == "correlation" and fit.data.settings.noise.switch:
            label += f", in the {np.mean(values != 0):.0%} of draws with it on"
            values = values[values != 0]
        if name in POINTWISE:  # whose prior is level on this axis
            low, high = getattr(fit.data.settings.noise, name)
            counts, edges = np.histogram(values, np.geomspace(low, high, 41))
            panel.stairs(counts / len(values), edges, fill=True, color=style.BLUE)
            panel.set(xscale="log", xlabel=label, ylabel="Probability")
            style.plain_log_ticks(panel.xaxis)
        else:
            panel.hist(values, 50, density=len(values) > 0, histtype="stepfilled", color=style.BLUE)
            panel.set(xlabel=label, ylabel="Probability density")
    if len(sampled) % 2:
        axes[-1, 1].remove()
    return figure


def _draw_density(axes: Axes, fit: Fit) -> None:
    values = fit.innovations[~np.isnan(fit.innovations)]
    x = np.linspace(-1, 1, 201) * np.clip(np.quantile(abs(values), 0.999), 4, 10)
    bars = np.histogram(values, x[::5], density=True)
    axes.stairs(*bars, fill=True, color=style.BLUE, label="all draws")
    density, label = np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi), "N(0, 1)"
    if nu := float(np.median(fit.tails)):
        peak = math.exp(math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2)) / math.sqrt(nu * math.pi)
        density, label = peak * (1 + x**2 / nu) ** (-(nu + 1) / 2), f"Student's t, {nu:.2g} d.f."
    axes.plot(x, density, color=style.ORANGE, label=label)
    axes.set(xlabel="Standardised residual, correlation removed", ylabel="Probability density")
    axes.legend()


def _draw_autocorrelation(axes: Axes, fit: Fit) -> None:
    longest = max(len(series.axis) for series in fit.data.series)
    lags = np.arange(min(longest // 2, MOST_LAGS) + 1)
    curves = [("as they are", fit.standardised, fit.data.spans(), style.GREY)]
    if fit.data.settings.noise.correlation != "none":
        curves.append(("correlation removed", fit.innovations, fit.innovation_spans, style.BLUE))
    for label, values, spans, colour in curves:
        low, median, high = middle_95(autocorrelation(values, spans, lags))
        axes.fill_between(lags, low, high, color=colour, alpha=0.25, linewidth=0)
        axes.plot(lags, median, ".-", color=colour, label=label)
    limit = 1.96 / np.sqrt(np.isfinite(fit.innovations[0]).sum())
    label = "white noise, 95 %"
    axes.hlines([-limit, limit], 0, lags[-1], style.ORANGE, "dashed", lw=0.8, label=label)
    axes.set(xlabel="Lag", ylabel="Autocorrelation of residuals")
    axes.legend()
