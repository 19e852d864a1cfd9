"""The report of a survey: its stations stitched into sections."""

from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np

from hpcinv.analysis.posterior import Variables
from hpcinv.base.phrases import rounded
from hpcinv.config.schema import Run
from hpcinv.physics.dataset import Remarks
from hpcinv.report.page import Page
from hpcinv.survey.figure import line_figure
from hpcinv.survey.summary import misfits_in, properties_in, verdict

MOST_LINES, MOST_ROWS, MOST_WARNINGS = 20, 500, 5


def write_survey_report(survey: Variables, run: Run, remarks: Remarks, folder: Path) -> Path:
    page = Page(run.title, folder)
    page.banner(*verdict(survey))
    for warning in remarks.warnings:
        page.banner(f"Warning: {warning}.", good=False)
    for note in remarks.notes:
        page.paragraph(f"Note: {note}.")
    done = survey["failure"] == ""
    warnings = Counter(line for text in survey["warnings"] for line in text.splitlines())
    for warning, count in warnings.most_common(MOST_WARNINGS):
        page.paragraph(f"Warning at {count} of the stations: {warning}.")
    lines = list(dict.fromkeys(survey["line"][done]))
    for n, line in enumerate(lines[:MOST_LINES], 1):
        page.heading(f"Line {line}" if line else "Section")
        chosen = done & (survey["line"] == line)
        for name in properties_in(survey):
            figure = partial(line_figure, survey, name, chosen, run.results.depth_scale == "log")
            page.figure(
                f"section_{n}_{name}",
                figure,
                "Each station is inverted by itself. The dashed line is the depth of "
                "investigation, below which the median is greyed out.",
            )
    if len(lines) > MOST_LINES:
        page.paragraph(f"survey.h5 holds {len(lines) - MOST_LINES} more lines.")
    _add_stations(page, survey)
    page.run_listing(run)
    return page.write("report.html")


def _add_stations(page: Page, survey: Variables) -> None:
    page.heading("Stations")
    names, failure, converged = survey["name"], survey["failure"], survey["converged"]
    labels = misfits_in(survey) | {"max_rhat": "largest R-hat", "min_ess": "smallest ESS"}
    table, rows = np.column_stack([survey[name] for name in labels]), []
    trusted, doubts = survey.get("trusted", converged), survey.get("doubts", failure)
    for i in np.lexsort([trusted, converged, failure == ""])[:MOST_ROWS]:
        state = "trusted" if "trusted" in survey and trusted[i] else "converged"
        state = failure[i] or doubts[i] or (state if converged[i] else "not converged")
        rows.append([names[i], *map(_cell, table[i]), state])
    page.paragraph(f"Those that need a look come first. survey.csv has all {len(names):,}.")
    page.table(["station", *labels.values(), ""], rows)


def _cell(value: float) -> str:
    return "" if np.isnan(value) else f"{value:.3f}" if 0.1 < value < 10 else rounded(value)
