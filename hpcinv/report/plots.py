"""Single figures for a Python caller, in axes that may be the caller's own."""

from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes

from hpcinv.analysis.findings import Findings
from hpcinv.analysis.posterior import Posterior
from hpcinv.analysis.residuals import Fit
from hpcinv.analysis.soundings import Soundings, soundings_of
from hpcinv.base.errors import InputError, suggestion
from hpcinv.physics.properties import PROPERTIES
from hpcinv.report.figures import decays, fit, section, style
from hpcinv.report.figures.derived import draw_band, draw_derived, draw_histogram
from hpcinv.report.figures.maps import Chart
from hpcinv.report.figures.profile import draw_profile
from hpcinv.report.figures.terrain import LineSection, property_limits
from hpcinv.report.mapped import Derive, wanted

PANEL_GAP = 0.04  # of the caller's axes, between the panels that share them


def plot_posterior(posterior: Posterior, findings: Findings, name: str | None, ax: Any) -> Any:
    properties = _by_any_name(posterior.model.properties)
    fits = {each.data.name: each for each in findings.fits}
    fits = {"fit": findings.fits[0]} | fits if fits else {}
    derived = {keys.name: keys for keys in posterior.problem.run.derived}
    along = [each.name for each in posterior.model.declared.along_line]
    numbers = [*posterior.scalars(), *(n for n, s in posterior.stats.shapes.items() if len(s) > 1)]
    known = [*properties, *fits, *derived, *along, *numbers]
    if (name := name or known[0]) not in known:
        raise InputError(f"cannot plot '{name}'; {suggestion(name, known)}")
    with style.styled():
        if name in fits and name not in numbers:
            return _plot_fit(posterior, fits[name], ax)
        ax = _new_axes() if ax is None else ax
        if name in properties and posterior.distance is not None:
            _plot_section(soundings_of(findings), properties[name], None, ax)
        elif name in properties:
            own = properties[name]
            draw_profile(
                ax, posterior, own, findings.profile(own), float(findings.investigated[own])
            )
            _legend_above(ax, 4)
        elif name in derived:
            draw_derived(ax, posterior, derived[name])
        elif name in along and posterior.distance is not None:
            draw_band(ax, posterior.distance, posterior.pooled(name), name)
            ax.set_xlabel("Distance along the line (m)")
        else:
            draw_histogram(ax, posterior.pooled(name), name)
    return ax


def plot_soundings(
    survey: Soundings, derive: Derive, name: str | None, ax: Any, keys: dict[str, Any]
) -> Any:
    properties = _by_any_name(survey.properties)
    name = name or survey.properties[0]
    with style.styled():
        if name in properties and set(keys) <= {"line"}:
            return _plot_section(survey, properties[name], keys.get("line"), ax)
        if "depth" in keys:
            keys["depths"] = [keys.pop("depth")]
        chart, maps = Chart(survey), wanted(survey, derive, name, keys)
        if len(maps) > 1 and not maps[-1].name.endswith("_absent"):
            raise InputError(f"a map of {name} needs one depth=, in metres")
        chart.draw(ax := _new_axes() if ax is None else ax, maps[0])
    return ax


def _by_any_name(properties: list[str]) -> dict[str, str]:
    return {key: name for name in properties for key in (name, PROPERTIES[name].reference_key)}


def _legend_above(axes: Axes, columns: int) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        place: dict[str, Any] = {
            "loc": "lower center",
            "bbox_to_anchor": (0.5, 1),
            "ncols": columns,
        }
        look: dict[str, Any] = {"fontsize": 7, "columnspacing": 1, "borderaxespad": 0}
        axes.legend(handles, [label.strip() for label in labels], **place, **look)


def _new_axes(rows: int = 1, **options: Any) -> Any:
    return pyplot.subplots(rows, layout="constrained", sharex=True, **options)[1]


def _plot_section(survey: Soundings, name: str, line: object, ax: Any) -> Axes:
    line = next(iter(survey.lines)) if line is None else str(line)
    if line not in survey.lines:
        raise InputError(f"no line '{line}' has a result; {suggestion(line, survey.lines)[:300]}")
    ax = _new_axes(figsize=(9, 3.5)) if ax is None else ax
    drawn = LineSection(survey, name, survey.lines[line])
    drawn.draw_median(ax, property_limits(survey, name))
    drawn.label(ax)
    return ax


def _plot_fit(posterior: Posterior, found: Fit, ax: Any) -> Any:
    kind: Any = decays if decays.has_shared_axes(found) else fit
    count = len(found.data.series) if posterior.distance is not None else kind.panel_count(found)
    if ax is None:
        ax = _new_axes(count, figsize=(6.4, 1 + 2.2 * count))
    panels = list(np.ravel(ax))
    if len(panels) == 1 < count:
        panels = _split(panels[0], count)
    if len(panels) != count:
        raise InputError(f"ax: this fit has {count} panels, and {len(panels)} axes were given")
    if posterior.distance is None:
        kind.draw_fit(panels, found)
    else:
        line = section.Section(posterior.distance, posterior.depth)
        section.draw_line_fit(panels, line, found)
        line.label(panels[-1])
    _legend_above(panels[0], 3 if posterior.distance is not None else 2)
    return ax


def _split(axes: Axes, count: int) -> list[Axes]:
    axes.set_axis_off()
    panels, height = list[Axes](), (1 + PANEL_GAP) / count - PANEL_GAP
    for i in reversed(range(count)):
        bounds = 0, i * (height + PANEL_GAP), 1, height
        panels.append(axes.inset_axes(bounds, sharex=panels[0] if panels else None))
        panels[-1].tick_params(labelbottom=i == 0)
    return panels
