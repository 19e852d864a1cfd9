"""The report of one run."""

from functools import partial
from pathlib import Path

import numpy as np

from hpcinv.analysis.diagnostics import stuck_chains
from hpcinv.analysis.findings import Findings
from hpcinv.analysis.interface import main_step
from hpcinv.analysis.posterior import Posterior
from hpcinv.analysis.residuals import Fit, noise_facts
from hpcinv.analysis.soundings import Soundings, soundings_of
from hpcinv.analysis.summary import median_and_interval, write_summary
from hpcinv.base.arrays import Arrays, spread_over
from hpcinv.base.phrases import rounded
from hpcinv.models.derived import shown
from hpcinv.models.layers import Layers
from hpcinv.physics.properties import VS, as_shown
from hpcinv.physics.registry import method_of
from hpcinv.report.figures.chains import layer_count_figure
from hpcinv.report.figures.decays import decay_figure, has_shared_axes
from hpcinv.report.figures.derived import derived_figure
from hpcinv.report.figures.fit import fit_figure, residual_figure
from hpcinv.report.figures.line import CAPTION, line_figure
from hpcinv.report.figures.noise import noise_figure
from hpcinv.report.figures.profile import profile_figure
from hpcinv.report.figures.section import Section, geometry_figure, line_fit_figure, section_figure
from hpcinv.report.figures.terrain import has_topography, property_limits
from hpcinv.report.figures.tradeoffs import interface_figure, layers_against_noise_figure
from hpcinv.report.page import Page
from hpcinv.report.sampling import add_chains, add_diagnostics

TABLE_ROWS = 11
MOST_PANELS = 4


def write_report(posterior: Posterior, findings: Findings, folder: Path) -> Path:
    run, is_whole = posterior.problem.run, bool(posterior.group("moves"))
    tasks = [partial(findings.profile, name) for name in posterior.model.properties]
    summaries = dict(zip(posterior.model.properties, findings.ranks.share(tasks), strict=True))
    findings.ranks.from_first(lambda: write_summary(posterior, summaries, folder / "summary.csv"))
    page = Page(run.title, folder, findings.ranks)
    page.banner(findings.headline, findings.trusted)
    for check in findings.checks.values():
        page.banner(check.message, check.passed)
    for warning in stuck_chains(posterior, posterior.variables["chain"].tolist()):
        page.banner(f"Warning: {warning}.", good=False)
    if run.sampler.prior_only:
        page.banner("This run sampled the prior alone: the data were not used.", good=False)
    chains, draws = findings.sampled
    page.paragraph(f"{chains} chains of {draws:,} draws. Prior: {posterior.model.describe()}.")
    if not is_whole:
        page.paragraph(
            f"The survey has kept {posterior.draws} of those draws, and the densities and fits "
            "below show these. The verdict, the tables and the lines of the profiles are of all."
        )
    if posterior.problem.advice:
        page.paragraph(posterior.problem.advice)
    _add_earth(page, posterior, summaries, findings.investigated)
    if posterior.distance is not None:
        _add_topography(page, soundings_of(findings))
    if run.derived:
        _add_derived(page, posterior, findings)
    for fit in findings.fits:
        _add_fit(page, posterior, fit)
    add_diagnostics(page, findings.diagnostics)
    if is_whole:
        add_chains(page, posterior, findings.diagnostics)
    page.run_listing(run)
    return page.write("report.html")


def _add_earth(
    page: Page, posterior: Posterior, summaries: dict[str, Arrays], investigated: Arrays
) -> None:
    page.heading("The earth")
    if section := _section_of(posterior):
        _add_section(page, posterior, section, investigated)
    for name in [] if section else posterior.model.properties:
        page.figure(
            f"profile_{name}",
            partial(profile_figure, posterior, name, summaries[name], float(investigated[name])),
            "Posterior density at each depth. Below the depth of investigation it shows mostly "
            "the prior. The median and the mean are summaries, not models that fit the data.",
        )
        _add_depth_table(page, posterior, name, summaries[name])
    if isinstance(posterior.model, Layers):
        figure = partial(layer_count_figure, posterior, posterior.model.prior)
        page.figure("layers", figure, "The number of layers, against its prior.")
        _add_tradeoffs(page, posterior)
    for name in posterior.scalars():
        if name != "n_layers" and "_noise_" not in name:
            page.paragraph(f"{name}: {median_and_interval(posterior.pooled(name))}.")


def _section_of(posterior: Posterior) -> Section | None:
    return None if posterior.distance is None else Section(posterior.distance, posterior.depth)


def _add_section(page: Page, posterior: Posterior, section: Section, investigated: Arrays) -> None:
    name, reference = posterior.model.properties[0], posterior.problem.run.reference
    known = [np.cumsum(station.thickness) for station in reference.stations] if reference else []
    page.figure(
        "section",
        partial(
            section_figure,
            section,
            posterior.pooled(name),
            investigated[name],
            np.array(known) if len(known) == len(section.distance) else None,
        ),
        "Below the depth of investigation the data would not notice a threefold change, so the "
        "section shows mostly the prior. summary.csv has every cell.",
    )
    if unknowns := posterior.model.declared.along_line:
        draws = [posterior.pooled(each.name) for each in unknowns]
        caption = "The median and 95 % of what each sounding samples, less its stated value."
        page.figure("geometry", partial(geometry_figure, section, unknowns, draws), caption)


def _add_topography(page: Page, section: Soundings) -> None:
    if has_topography(section, rows := np.arange(len(section.done))):
        name = section.properties[0]
        figure = partial(line_figure, section, name, rows, property_limits(section, name))
        page.figure("topography", figure, f"The same under the ground's surface. {CAPTION}")


def _add_derived(page: Page, posterior: Posterior, findings: Findings) -> None:
    page.heading("Derived quantities")
    caption = "Each is computed from the layers of each draw."
    page.figure("derived", partial(derived_figure, posterior), caption)
    rows = []
    for keys in posterior.problem.run.derived:
        if keys.quantity != "probability" and posterior.distance is None:
            own, found = shown(keys, posterior.problem.max_depth), findings.derived(keys)
            cells = {
                k: rounded(own.factor * float(v)) if np.isfinite(v) else ""
                for k, v in found.items()
            }
            ends = (f"{cells['low' + s]} \u2013 {cells['high' + s]}" for s in ("68", "95"))
            none = f"{found['absent']:.1%}" if "absent" in found else ""
            rows.append([f"{keys.name}: {own.label}", cells["median"], *ends, none])
    if rows:
        page.table(["", "median", "68 %", "95 %", "draws with none"], rows)


def _add_tradeoffs(page: Page, posterior: Posterior) -> None:
    noises = {data.name: posterior.noise(data) for data in posterior.problem.data}
    scales = [(name, noise["scale"]) for name, noise in noises.items() if "scale" in noise]
    layers = posterior.pooled("n_layers")
    if scales:
        page.figure(
            "layers_against_noise",
            partial(layers_against_noise_figure, layers, dict(scales[:MOST_PANELS])),
            "Joint density of the layer count and the noise: more layers leave less to noise.",
        )
    depth, vs = main_step(posterior) if "vs" in posterior.model.properties else (np.empty(0),) * 2
    if len(depth) >= 10:
        share = len(depth) / len(layers)
        page.figure(
            "interface_against_vs",
            partial(interface_figure, depth, vs, as_shown(VS.name, posterior.problem.max_depth)),
            f"The greatest rise of Vs near this depth, in the {share:.0%} of draws that have "
            f"one. Depth in metres: {median_and_interval(depth)}.",
        )


def _add_depth_table(page: Page, posterior: Posterior, name: str, summary: Arrays) -> None:
    chosen = spread_over(len(posterior.depth), TABLE_ROWS)
    own = as_shown(name, posterior.problem.max_depth)
    columns = {
        key: [rounded(value) for value in own.as_given(values[chosen])]
        for key, values in summary.items()
    }
    rows = [
        [
            rounded(depth),
            *(columns[key][i] for key in ("mean", "mode", "median")),
            *(f"{columns['low' + s][i]} \u2013 {columns['high' + s][i]}" for s in ("68", "95")),
        ]
        for i, depth in enumerate(posterior.depth[chosen])
    ]
    mean = "geometric mean" if own.logarithmic else "mean"
    page.paragraph(f"{own.label} by depth; summary.csv has every depth.")
    page.table(["depth (m)", mean, "mode", "median", "68 %", "95 %"], rows)


def _add_fit(page: Page, posterior: Posterior, fit: Fit) -> None:
    data = fit.data
    page.heading(f"Data: {data.name}")
    page.paragraph(f"{method_of(data.settings).describe(data)}.")
    for note in data.notes:
        page.paragraph(f"Note: {note}.")
    for warning in data.warnings:
        page.banner(f"Warning: {warning}.", good=False)
    page.table(["", "posterior"], noise_facts(posterior, fit).items())
    if section := _section_of(posterior):
        caption = "Data with their errors, and the median and 95 % of the responses."
        page.figure(f"fit_{data.name}", partial(line_fit_figure, section, fit), caption)
    else:
        _add_curves(page, fit)
    page.figure(
        f"noise_{data.name}",
        partial(noise_figure, posterior, fit),
        "If the noise model is right, the residuals follow the curve and, with their "
        "correlation removed, are uncorrelated.",
    )


def _add_curves(page: Page, fit: Fit) -> None:
    data = fit.data
    page.figure(
        f"fit_{data.name}",
        partial(decay_figure if has_shared_axes(fit) else fit_figure, fit),
        f"The data, and the responses of {len(fit.predicted)} draws. About 95 % of the data "
        "should lie in the wide band. Error bars include the noise that the run found.",
    )
    page.figure(
        f"residuals_{data.name}",
        partial(residual_figure, fit),
        "Residuals over their errors. Long runs of one sign point to correlated noise, or to "
        "an earth that is not layered.",
    )
