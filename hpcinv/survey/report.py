"""The report of a survey: a part to explore, its maps, and its stations stitched into sections."""

from collections import Counter
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np

from hpcinv.analysis.soundings import Soundings
from hpcinv.base.arrays import spread_over
from hpcinv.base.phrases import rounded
from hpcinv.physics.dataset import Remarks
from hpcinv.report import mapped
from hpcinv.report.explorer import add_explorer
from hpcinv.report.figures.line import CAPTION, line_figure
from hpcinv.report.figures.maps import map_figure
from hpcinv.report.figures.terrain import property_limits
from hpcinv.report.page import Page
from hpcinv.survey.summary import verdict

MOST_LINES, LINES_OF_MANY = 20, 3  # that are drawn: all up to the first number, else the second
MOST_ROWS, MOST_WARNINGS = 500, 5


def write_survey_report(
    survey: Soundings, curves: Iterable[memoryview], remarks: Remarks, folder: Path
) -> Path:
    """`curves` are those that are kept of each station."""
    page = Page(survey.run.title, folder)
    page.banner(*verdict(survey))
    for warning in remarks.warnings:
        page.banner(f"Warning: {warning}.", good=False)
    for note in remarks.notes:
        page.paragraph(f"Note: {note}.")
    warnings = Counter(line for text in survey["warnings"] for line in text.splitlines())
    for warning, count in warnings.most_common(MOST_WARNINGS):
        page.paragraph(f"Warning at {count} of the stations: {warning}.")
    limits = {name: property_limits(survey, name) for name in survey.properties}
    add_explorer(page, survey, curves, limits)
    if survey.has_map:
        _add_maps(page, survey)
    _add_sections(page, survey, limits)
    _add_stations(page, survey)
    page.run_listing(survey.run)
    return page.write("report.html")


def _add_maps(page: Page, survey: Soundings) -> None:
    page.heading("Maps")
    depths = survey.usual_depths()
    for name in survey.properties:
        caption = "A small mark lies below its station's depth of investigation."
        figure = partial(map_figure, survey, mapped.slices(survey, name, depths))
        page.figure(f"map_{name}", figure, caption)
    for keys in survey.run.derived:
        caption = f"The derived quantity {keys.name}."
        caption += " A small mark means that most draws have none." * (keys.quantity == "depth_to")
        figure = partial(map_figure, survey, mapped.stored(survey, keys, depths))
        page.figure(f"map_derived_{keys.name}", figure, caption)
    figure = partial(map_figure, survey, list(mapped.misfits(survey)), with_verdict=True)
    caption = "A doubted station has converged, but fits poorly or leans on the prior."
    page.figure("map_verdict", figure, caption)


def _add_sections(page: Page, survey: Soundings, limits: dict[str, tuple[float, float]]) -> None:
    lines = list(survey.lines.items())
    chosen = spread_over(len(lines), len(lines) if len(lines) <= MOST_LINES else LINES_OF_MANY)
    for n in chosen:
        line, rows = lines[n]
        page.heading(f"Line {line}" if line else "Section")
        for name in survey.properties:
            figure = partial(line_figure, survey, name, rows, limits[name])
            caption = f"Each station is inverted by itself. {CAPTION}"
            page.figure(f"section_{n + 1}_{name}", figure, caption)
    if others := len(lines) - len(chosen):
        page.paragraph(f"The other {others:,} lines are under Explore.")


def _add_stations(page: Page, survey: Soundings) -> None:
    page.heading("Stations")
    names, failure, converged = survey["name"], survey["failure"], survey["converged"]
    labels = survey.misfits | {"max_rhat": "largest R-hat", "min_ess": "smallest ESS"}
    table, rows = np.column_stack([survey[name] for name in labels]), []
    trusted, doubts = survey[survey.verdict_name], survey.get("doubts", failure)
    for i in np.lexsort([trusted, converged, survey.done])[:MOST_ROWS]:
        state = survey.verdict_name if trusted[i] else "converged"
        state = failure[i] or doubts[i] or (state if converged[i] else "not converged")
        rows.append([names[i], *map(_cell, table[i]), state])
    page.paragraph(f"Those that need a look come first. survey.csv has all {len(names):,}.")
    page.table(["station", *labels.values(), ""], rows)


def _cell(value: float) -> str:
    return "" if np.isnan(value) else f"{value:.3f}" if 0.1 < value < 10 else rounded(value)
