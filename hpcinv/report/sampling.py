"""The part of a report that shows how the chains went."""

from functools import partial

import numpy as np

from hpcinv.analysis.diagnostics import Diagnostics
from hpcinv.analysis.posterior import Posterior
from hpcinv.analysis.summary import tempering_facts
from hpcinv.base.phrases import rounded
from hpcinv.report.figures.chains import trace_figure
from hpcinv.report.figures.comparison import overlay_figure
from hpcinv.report.figures.section import Section, rhat_figure
from hpcinv.report.page import Page


def add_diagnostics(page: Page, diagnostics: Diagnostics) -> None:
    page.heading("Sampling")
    page.paragraph(f"The worst of the {len(diagnostics.names)} quantities that were checked:")
    worst = dict.fromkeys([*np.argsort(-diagnostics.rhat)[:3], *np.argsort(diagnostics.ess)[:3]])
    names, rhat, ess = diagnostics.names, diagnostics.rhat, diagnostics.ess
    rows = [(names[i], f"{rhat[i]:.3f}", f"{ess[i]:,.0f}") for i in worst]
    page.table(["quantity", "R-hat", "ESS"], rows)


def add_chains(page: Page, posterior: Posterior, diagnostics: Diagnostics) -> None:
    caption = "The chains after burn-in. They should overlap, with no drift."
    page.figure("traces", partial(trace_figure, posterior), caption)
    if posterior.distance is not None:
        section = Section(posterior.distance, posterior.depth)
        cells = section.distance.size * section.depth.size
        by_cell = diagnostics.rhat[-cells:].reshape(section.distance.size, -1)
        caption = f"R-hat in each cell; the largest is {by_cell.max():.3f}."
        page.figure("rhat", partial(rhat_figure, section, by_cell), caption)
    else:
        _add_two_thirds(page, posterior)
    _add_moves(page, posterior)
    if posterior.group("tempering"):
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
            partial(
                overlay_figure,
                posterior,
                name,
                {k: (posterior.depth, v) for k, v in samples.items()},
            ),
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
