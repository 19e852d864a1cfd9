"""The layer count, and the course of the chains."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hpcinv.analysis.posterior import Posterior
from hpcinv.base.phrases import rounded
from hpcinv.models.partition import Partition
from hpcinv.physics.properties import as_shown
from hpcinv.report.figures import style

TRACE_POINTS = 300


def layer_count_figure(posterior: Posterior, prior: Partition) -> Figure:
    figure, ((axes,),) = style.new_figure(1, 1, 2.8)
    counts, (fewest, most) = posterior.pooled("n_layers"), prior.layers
    layers = np.arange(fewest, min(most, counts.max() + 3) + 1)
    share = np.bincount(counts, minlength=most + 1)[layers] / len(counts)
    axes.bar(layers, share, color=style.BLUE, label="posterior")
    label = f"prior: {'falling' if prior.falling else 'uniform'}, {fewest} to {most}"
    edges, expected = np.r_[layers, layers[-1] + 1] - 0.5, prior.count_probabilities[: len(layers)]
    axes.stairs(expected, edges, baseline=None, color=style.ORANGE, linewidth=1.3, label=label)
    if reference := posterior.problem.run.reference:
        layer_count = len(reference.thickness) + 1
        axes.axvline(
            layer_count, color=style.REFERENCE, linestyle="--", label=f" {reference.label}"
        )
    axes.set(xlabel="Number of layers, half-space included", ylabel="Probability")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    style.legend_below(figure, axes)
    return figure


def trace_figure(posterior: Posterior) -> Figure:
    traces = {"log likelihood": posterior.by_chain("log_likelihood")}
    for data in posterior.problem.fitted:
        if data.states_errors:
            misfit = posterior.by_chain(f"{data.name}_chi2") / data.count
            traces[f"{data.name} chi-squared\nper datum"] = misfit
    traces |= {name.replace("_", " "): posterior.by_chain(name) for name in posterior.scalars()}
    name, probe = posterior.model.properties[0], len(posterior.depth) // 3
    profile = posterior.by_chain(name)[..., probe]
    label = f"{name.replace('_', ' ')}\nat {rounded(posterior.depth[probe])} m"
    profile = profile * as_shown(name, posterior.problem.max_depth).shown_factor
    traces[label] = profile if profile.ndim == 2 else profile[..., profile.shape[2] // 2]
    figure, axes = style.new_figure(len(traces), 1, 0.9 + 1.25 * len(traces), sharex=True)
    schedule, drawn = posterior.problem.schedule, min(posterior.chains, len(style.PALETTE))
    steps = [
        posterior.problem.counted(schedule.step_of(draw + 1))
        for draw in range(0, posterior.draws, posterior.stride)
    ]
    every = max(1, len(steps) // TRACE_POINTS)
    for (panel,), (label, values) in zip(axes, traces.items(), strict=True):
        for chain, colour in enumerate(style.PALETTE[:drawn]):
            trace = steps[::every], values[chain, ::every]
            panel.plot(*trace, color=colour, linewidth=0.4, alpha=0.7)
        panel.set_ylabel(label.replace(" noise ", "\nnoise "))
        panel.margins(x=0)
    axes[-1, 0].set_xlabel(f"Step; {drawn} of {posterior.chains} chains, one colour each")
    axes[-1, 0].xaxis.set_major_formatter("{x:,.0f}")
    figure.align_ylabels()
    return figure
