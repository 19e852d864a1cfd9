"""Maps of stations, with equal scales east and north."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from hpcinv.analysis.soundings import Soundings
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.report.figures import style
from hpcinv.report.mapped import VERDICTS, Mapped, verdicts

FAINT = 0.35  # the size of a mark where the data do not see, as a share of the usual
VERDICT_LOOKS = ((style.BLUE, "o"), (style.ORANGE, "^"), (style.RED, "s"), (style.GREY, "x"))


class Chart:
    """Where the stations lie on a map: in their own metres, or else in degrees."""

    def __init__(self, survey: Soundings) -> None:
        if not survey.has_map:
            raise InputError("a map needs stations at two or more places, with x and y or degrees")
        self.in_degrees = bool(np.isnan(survey["x"]).all())
        self.points, self.aspect = np.c_[survey["x"], survey["y"]] / 1000, 1.0
        if self.in_degrees:
            longitude, latitude = survey["longitude"], survey["latitude"]
            first = longitude[np.isfinite(longitude)][0]  # so that the date line cuts nothing
            self.points = np.c_[first + (longitude - first + 180) % 360 - 180, latitude]
            self.aspect = 1 / max(math.cos(math.radians(np.nanmean(latitude))), 0.01)
        self.placed = np.isfinite(self.points).all(axis=1)
        east, north = np.ptp(self.points[self.placed], axis=0)
        self.shape = float(np.clip(self.aspect * north / (east + 1e-12), 0.35, 1.3))
        self.size = float(np.clip(6000 / self.placed.sum(), 0.5, 36))  # of a mark, in points^2

    @property
    def labels(self) -> tuple[str, str]:
        if self.in_degrees:
            return "Longitude (\u00b0)", "Latitude (\u00b0)"
        return "Easting (km)", "Northing (km)"

    def frame(self, axes: Axes, title: str) -> None:
        axes.update_datalim(self.points[self.placed])
        axes.set(xlabel=self.labels[0], ylabel=self.labels[1], title=title, facecolor="0.96")
        axes.set_aspect(self.aspect, adjustable="datalim")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
            axis.set_major_formatter("{x:.10g}")

    def draw(self, axes: Axes, mapped: Mapped) -> None:
        known = np.isfinite(mapped.values)
        self._mark(axes, ~known, color=style.GREY, marker="x", s=self.size / 3, linewidths=0.4)
        norm = (LogNorm if mapped.logarithmic else Normalize)(*mapped.limits)
        faint = np.zeros_like(known) if mapped.faint is None else mapped.faint
        for chosen, share in ((known & faint, FAINT), (known & ~faint, 1)):
            values = np.clip(mapped.values[chosen & self.placed], *mapped.limits)
            look = {"cmap": mapped.colours, "norm": norm, "edgecolors": "0.35"}
            look["linewidths"] = 0.25 * (self.size > 8)  # so that a pale mark shows
            marks = self._mark(axes, chosen, c=values, s=share * self.size, **look)
        bar = axes.figure.colorbar(marks, ax=axes, label=mapped.unit, pad=0.02, aspect=18)
        if mapped.logarithmic:
            style.plain_log_ticks(bar.ax.yaxis)
        self.frame(axes, mapped.title)

    def draw_verdicts(self, axes: Axes, places: Array) -> None:
        for i, (word, (colour, marker)) in enumerate(zip(VERDICTS, VERDICT_LOOKS, strict=True)):
            if count := np.sum(places == i):
                look = {"color": colour, "marker": marker, "linewidths": 0.6 * (marker == "x")}
                self._mark(axes, places == i, s=self.size, label=f"{word}: {count:,}", **look)
        scale = math.sqrt(25 / self.size)
        axes.legend(loc="best", frameon=True, framealpha=0.8, markerscale=scale, fontsize=7)
        self.frame(axes, "Verdict")

    def _mark(self, axes: Axes, chosen: Array, **look: Any) -> Any:
        return axes.scatter(*self.points[chosen & self.placed].T, rasterized=True, **look)


def map_figure(survey: Soundings, maps: Sequence[Mapped], with_verdict: bool = False) -> Figure:
    chart, count = Chart(survey), len(maps) + with_verdict
    columns = 2 if count > 1 else 1
    rows, width = -(-count // columns), 2.7 if count > 1 else 5.0
    size = rows * (0.75 + width * chart.shape), 8.2 if count > 1 else 6.8
    figure, axes = style.new_figure(rows, columns, *size)
    for panel, mapped in zip(axes.flat, maps, strict=False):
        chart.draw(panel, mapped)
    if with_verdict:
        chart.draw_verdicts(axes.flat[len(maps)], verdicts(survey))
    for panel in axes.flat[count:]:
        panel.remove()
    return figure
