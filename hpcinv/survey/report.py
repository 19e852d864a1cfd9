"""The report of a survey: its stations stitched into sections."""

from collections import Counter
from pathlib import Path

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from hpcinv.arrays import Array
from hpcinv.config.schema import Run
from hpcinv.log import rounded
from hpcinv.results.figures import style
from hpcinv.results.figures.section import Section
from hpcinv.results.page import Page
from hpcinv.results.posterior import Variables
from hpcinv.survey.summary import properties_in, verdict

MOST_LINES, MOST_ROWS, MOST_NAMES = 20, 500, 30


def write_survey_report(survey: Variables, run: Run, folder: Path) -> Path:
    page = Page(run.title, folder / "figures")
    page.banner(*verdict(survey))
    done = survey["failure"] == ""
    for warning, count in Counter(
        w for text in survey["warnings"] for w in text.splitlines()
    ).most_common(5):
        page.paragraph(f"Warning at {count} of the stations: {warning}.")
    lines = list(dict.fromkeys(survey["line"][done]))
    with style.styled():
        for n, line in enumerate(lines[:MOST_LINES], 1):
            page.heading(f"Line {line}" if line else "Section")
            for name in properties_in(survey):
                figure = _line_figure(survey, name, done & (survey["line"] == line), run)
                page.figure(
                    f"section_{n}_{name}",
                    figure,
                    "Each station is inverted by itself. Below the dashed line the data remove "
                    "less than half of the prior's variance, and the median is greyed out.",
                )
    if len(lines) > MOST_LINES:
        page.paragraph(f"survey.h5 holds {len(lines) - MOST_LINES} more lines.")
    _add_stations(page, survey)
    page.run_listing(run)
    return page.write(folder / "report.html")


def _misfit_names(survey: Variables) -> list[str]:
    return [name for name in survey if name.endswith("_chi2_per_datum")]


def _add_stations(page: Page, survey: Variables) -> None:
    page.heading("Stations")
    names, failure, converged = survey["name"], survey["failure"], survey["converged"]
    columns = {name: survey[name] for name in [*_misfit_names(survey), "max_rhat", "min_ess"]}
    order = np.lexsort([converged, failure == ""])[:MOST_ROWS]
    page.paragraph(f"Those that need a look come first. survey.csv has all {len(names):,}.")
    page.table(
        ["station", *(name.replace("_", " ") for name in columns), ""],
        [
            [
                names[i],
                *(
                    "" if failure[i] else f"{v[i]:.3f}" if v[i] < 10 else rounded(v[i])
                    for v in columns.values()
                ),
                failure[i] or ("converged" if converged[i] else "not converged"),
            ]
            for i in order
        ],
    )


def _line_figure(survey: Variables, name: str, chosen: Array, run: Run) -> Figure:
    distance, depth = survey["distance"][chosen], survey["depth"]
    placed = bool(np.isfinite(distance).all() and np.ptp(distance) > 0)
    section = Section(
        distance if placed else np.arange(len(distance)), depth, run.results.depth_scale == "log"
    )
    figure, ((median,), (spread,), (fit,)) = style.new_figure(
        3, 1, 7.0, sharex=True, height_ratios=[3, 2, 1.2]
    )
    reach, values = survey[f"{name}_investigated_m"][chosen], survey[f"{name}_median"][chosen]
    seen = depth <= np.maximum(reach, depth[0])[:, None]
    section.draw_property(median, name, np.where(seen, values, np.nan), "Median")
    width = survey[f"{name}_high95"][chosen] - survey[f"{name}_low95"][chosen]
    unit = "decades" if name.startswith("log10") else "km/s"
    section.draw(spread, width, f"Width of 95 %\n({unit})", "magma_r", Normalize(0))
    section.draw_line(spread, reach, "w--", None)
    x, unsure = section.distance / section.unit, survey["converged"][chosen] == 0
    for colour, key in zip(style.PALETTE, _misfit_names(survey), strict=False):
        misfit = survey[key][chosen]
        fit.plot(
            x,
            misfit,
            ".-",
            color=colour,
            linewidth=0.6,
            label=f" {key.removesuffix('_chi2_per_datum')}",
        )
    fit.plot(
        x[unsure],
        np.zeros(unsure.sum()),
        "x",
        color=style.RED,
        ms=4,
        clip_on=False,
        label="not converged",
    )
    fit.set(ylabel="Chi-squared\nper datum", ylim=(0, None))
    section.label(fit)
    if not placed:
        fit.set_xlabel("Station, as listed (no positions are known)")
    if len(x) <= MOST_NAMES:
        top = median.secondary_xaxis("top")
        top.set_xticks(x, [label[:24] for label in survey["name"][chosen]], rotation=90, fontsize=6)
    style.legend_below(figure, fit)
    return figure
