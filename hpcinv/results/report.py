"""The report of one run."""

from pathlib import Path

import numpy as np

from hpcinv.log import rounded
from hpcinv.methods import method_of
from hpcinv.models.layers import Layers
from hpcinv.problem import DataSet
from hpcinv.results.diagnostics import Diagnostics, stuck_chains
from hpcinv.results.figures import style
from hpcinv.results.figures.chains import layer_count_figure, trace_figure
from hpcinv.results.figures.comparison import overlay_figure
from hpcinv.results.figures.fit import fit_figure, residual_figure
from hpcinv.results.figures.noise import noise_figure
from hpcinv.results.figures.profile import profile_figure
from hpcinv.results.figures.section import Section, line_fit_figure, rhat_figure, section_figure
from hpcinv.results.figures.tradeoffs import (
    interface_figure,
    layers_against_noise_figure,
    main_step,
)
from hpcinv.results.investigation import depth_of_investigation
from hpcinv.results.page import Page
from hpcinv.results.posterior import Posterior
from hpcinv.results.residuals import Fit, noise_facts
from hpcinv.results.summary import median_and_interval, summarise, tempering_facts, write_summary

TABLE_ROWS = 10


def write_report(posterior: Posterior, diagnostics: Diagnostics) -> Path:
    folder, run = posterior.path.parent, posterior.problem.run
    write_summary(posterior, folder / "summary.csv")
    page = Page(run.title, folder / "figures")
    page.banner(diagnostics.verdict, diagnostics.converged)
    for warning in stuck_chains(posterior, posterior.variables["chain"].tolist()):
        page.banner(f"Warning: {warning}.", good=False)
    if run.sampler.prior_only:
        page.banner("This run sampled the prior alone: the data were not used.", good=False)
    page.paragraph(
        f"{posterior.chains} chains of {posterior.draws:,} draws. "
        f"Prior: {posterior.model.describe()}."
    )
    with style.styled():
        _add_earth(page, posterior)
        for data in posterior.problem.fitted:
            _add_fit(page, posterior, data)
        _add_sampling(page, posterior, diagnostics)
    page.run_listing(run)
    return page.write(folder / "report.html")


def _add_earth(page: Page, posterior: Posterior) -> None:
    page.heading("The earth")
    if section := _section_of(posterior):
        _add_section(page, posterior, section)
    for name in [] if section else posterior.model.properties:
        page.figure(
            f"profile_{name}",
            profile_figure(posterior, name),
            "Posterior density at each depth. Where it spreads over the whole prior, the data "
            "say nothing. The median and the mean are summaries, not models that fit the data.",
        )
        _add_depth_table(page, posterior, name)
    if isinstance(posterior.model, Layers):
        figure = layer_count_figure(posterior, posterior.model.prior.layers)
        page.figure("layers", figure, "The number of layers, against its prior.")
        _add_tradeoffs(page, posterior)
    for name in posterior.model.unknowns():
        if "_noise_" not in name:
            page.paragraph(f"{name}: {median_and_interval(posterior.pooled(name))}.")


def _section_of(posterior: Posterior) -> Section | None:
    distance = posterior.model.coordinates().get("station")
    return None if distance is None else Section(distance, posterior.depth)


def _add_section(page: Page, posterior: Posterior, section: Section) -> None:
    name, reference = posterior.model.properties[0], posterior.problem.run.reference
    known = [np.cumsum(station.thickness) for station in reference.stations] if reference else []
    page.figure(
        "section",
        section_figure(
            section,
            posterior.pooled(name),
            depth_of_investigation(posterior, name),
            np.array(known) if len(known) == len(section.distance) else None,
        ),
        "Below the depth of investigation the data remove less than half of the prior's "
        "variance, so the section shows mostly the prior. summary.csv has every cell.",
    )


def _add_tradeoffs(page: Page, posterior: Posterior) -> None:
    scaled = [
        d.name for d in posterior.problem.data if f"{d.name}_noise_scale" in posterior.variables
    ]
    if scaled:
        page.figure(
            "layers_against_noise",
            layers_against_noise_figure(posterior, scaled[:4]),
            "Joint density of the layer count and the noise: more layers leave less to noise.",
        )
    depth, vs = main_step(posterior) if "vs" in posterior.model.properties else (np.empty(0),) * 2
    if len(depth) >= 10:
        share = len(depth) / len(posterior.pooled("n_layers"))
        page.figure(
            "interface_against_vs",
            interface_figure(depth, vs),
            f"The greatest rise of Vs near this depth, in the {share:.0%} of draws that have "
            f"one. Depth in metres: {median_and_interval(depth)}.",
        )


def _add_depth_table(page: Page, posterior: Posterior, name: str) -> None:
    chosen = np.unique(np.linspace(0, len(posterior.depth) - 1, TABLE_ROWS + 1).astype(int))
    columns = {
        key: [rounded(value) for value in style.on_axis(name, values)]
        for key, values in summarise(posterior.pooled(name)[:, chosen]).items()
    }
    rows = [
        [
            rounded(depth),
            *(columns[key][i] for key in ("mean", "mode", "median")),
            *(f"{columns['low' + s][i]} \u2013 {columns['high' + s][i]}" for s in ("68", "95")),
        ]
        for i, depth in enumerate(posterior.depth[chosen])
    ]
    mean = "geometric mean" if name.startswith("log10") else "mean"
    page.paragraph(f"{style.LABELS[name]} by depth; summary.csv has every depth.")
    page.table(["depth (m)", mean, "mode", "median", "68 %", "95 %"], rows)


def _add_fit(page: Page, posterior: Posterior, data: DataSet) -> None:
    page.heading(f"Data: {data.name}")
    page.paragraph(f"{method_of(data.settings).describe(data)}.")
    for note in data.notes:
        page.paragraph(f"Note: {note}.")
    for warning in data.warnings:
        page.banner(f"Warning: {warning}.", good=False)
    fit = Fit(posterior, data)
    page.table(["", "posterior"], noise_facts(posterior, fit).items())
    if section := _section_of(posterior):
        caption = "Data with their errors, and the median and 95 % of the responses."
        page.figure(f"fit_{data.name}", line_fit_figure(section, fit), caption)
    else:
        _add_curves(page, fit)
    page.figure(
        f"noise_{data.name}",
        noise_figure(posterior, fit),
        "If the noise model is right, the residuals are Gaussian and, with their correlation "
        "removed, uncorrelated.",
    )


def _add_curves(page: Page, fit: Fit) -> None:
    data = fit.data
    page.figure(
        f"fit_{data.name}",
        fit_figure(fit),
        f"The data, and the responses of {len(fit.predicted)} draws. About 95 % of the data "
        "should lie in the wide band. Error bars include the median noise scale.",
    )
    page.figure(
        f"residuals_{data.name}",
        residual_figure(fit),
        "Residuals over their errors. Long runs of one sign point to correlated noise, or to "
        "an earth that is not layered.",
    )


def _add_sampling(page: Page, posterior: Posterior, diagnostics: Diagnostics) -> None:
    page.heading("Sampling")
    page.paragraph(f"The worst of the {len(diagnostics.names)} quantities that were checked:")
    worst = dict.fromkeys([*np.argsort(-diagnostics.rhat)[:3], *np.argsort(diagnostics.ess)[:3]])
    page.table(
        ["quantity", "R-hat", "ESS"],
        [
            (diagnostics.names[i], f"{diagnostics.rhat[i]:.3f}", f"{diagnostics.ess[i]:,.0f}")
            for i in worst
        ],
    )
    page.figure(
        "traces",
        trace_figure(posterior),
        "The chains after burn-in. They should overlap, with no drift.",
    )
    if section := _section_of(posterior):
        cells = section.distance.size * section.depth.size
        rhat = diagnostics.rhat[-cells:].reshape(section.distance.size, -1)
        page.figure(
            "rhat",
            rhat_figure(section, rhat),
            f"R-hat in each cell; the largest is {rhat.max():.3f}.",
        )
    else:
        _add_two_thirds(page, posterior)
    _add_moves(page, posterior)
    if posterior.problem.rungs > 1:
        _add_tempering(page, posterior)


def _add_two_thirds(page: Page, posterior: Posterior) -> None:
    """The check of Guo et al. (2019): would stopping a third earlier have changed the answer?"""
    for name in posterior.model.properties:
        values = posterior.by_chain(name)
        whole = np.concatenate(values)
        early = np.concatenate(values[:, : max(1, 2 * values.shape[1] // 3)])
        shift = abs(early.mean(axis=0) - whole.mean(axis=0)) / (whole.std(axis=0) + 1e-12)
        samples = {"all draws": whole, "first two thirds": early}
        page.figure(
            f"two_thirds_{name}",
            overlay_figure(posterior, name, {k: (posterior.depth, v) for k, v in samples.items()}),
            "Medians and 95 % intervals from the first two thirds of each chain, and from all of "
            f"it. The means differ by at most {shift.max():.2f} standard deviations.",
        )


def _add_tempering(page: Page, posterior: Posterior) -> None:
    tempering = posterior.group("tempering")
    page.paragraph(f"Tempering: {tempering_facts(posterior)}.")
    columns = (np.median(tempering[name], axis=0) for name in ("temperature", "swap_rate"))
    page.table(
        ["temperature (median of the chains)", "swaps with the next"],
        [
            (rounded(t), "" if np.isnan(rate) else f"{rate:.0%}")
            for t, rate in zip(*columns, strict=True)
        ],
    )


def _add_moves(page: Page, posterior: Posterior) -> None:
    moves = posterior.group("moves")
    counts = (moves[name].sum(axis=0) for name in ("proposed", "accepted", "unsolved"))
    page.table(
        ["move", "proposed", "accepted", "no forward response"],
        [
            (name, f"{proposed:,}", f"{accepted / max(proposed, 1):.1%}", f"{unsolved:,}")
            for name, proposed, accepted, unsolved in zip(moves["move"], *counts, strict=True)
        ],
    )
