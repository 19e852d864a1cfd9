"""The stations of a line as a section, under their topography and fading with their uncertainty."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize

from hpcinv.analysis.soundings import Soundings
from hpcinv.base.arrays import Array, spread_over
from hpcinv.physics.properties import LayerProperty, as_shown
from hpcinv.report.figures import style
from hpcinv.report.mapped import OF_DOUBT, OF_PROPERTY, colour_limits

MOST_COLUMNS, MOST_ROWS = 700, 101
FLAT_BELOW = 3000.0  # m; beside a deeper model the topography would not show
GAP = 3.0  # usual spacings; a station fills no more than half of that on each side
# The widths of the 95 % interval, in notable changes, between which the colour fades.
SHARP, BLURRED, FAINTEST = 2.0, 7.0, 0.2


def strength(own: LayerProperty, low: Array, high: Array) -> Array:
    """Of the colour, from 1 for a narrow interval to FAINTEST for a wide one."""
    width = (own.level_of(high) - own.level_of(low)) / own.notable_change
    return np.interp(width, [SHARP, BLURRED], [1, FAINTEST])


def has_topography(survey: Soundings, rows: Array) -> bool:
    return survey.max_depth <= FLAT_BELOW and np.isfinite(survey["elevation"][rows]).mean() > 0.5


def property_limits(survey: Soundings, name: str) -> tuple[float, float]:
    """Of the medians above the depth of investigation, for the whole survey."""
    own, depths = as_shown(name, survey.max_depth), survey.depth[spread_over(len(survey.depth), 24)]
    values = own.as_given(survey.at_depths(f"{name}_median", depths))
    unseen = depths > np.maximum(survey.investigated(name), depths[0])[:, None]
    return colour_limits(values[~unseen], own.logarithmic)


class LineSection:
    def __init__(self, survey: Soundings, name: str, rows: Array) -> None:
        """`rows` are the numbers of the line's stations."""
        rows = rows[spread_over(len(rows), MOST_COLUMNS)]
        self._survey, self._rows, self._own = survey, rows, as_shown(name, survey.max_depth)
        along = survey.along(rows)
        self.is_placed = along is not None
        distance = np.arange(len(rows), dtype=float) if along is None else along
        self.unit, self.unit_name = style.length_unit(distance[-1] * self.is_placed)
        self.x, self.rows = distance / self.unit, rows
        self._levels = spread_over(len(survey.depth), MOST_ROWS)
        self._reach = np.nan_to_num(survey.investigated(name)[rows], nan=survey.max_depth)
        self._ground = None
        if has_topography(survey, rows):
            known = np.isfinite(elevation := survey["elevation"][rows])
            self._ground = np.interp(self.x, self.x[known], elevation[known])

    def _profiles(self, statistic: str) -> Array:
        return self._survey.profiles(f"{self._own.name}_{statistic}", self._rows)[:, self._levels]

    def draw_median(self, axes: Axes, limits: tuple[float, float]) -> None:
        own = self._own
        norm = (LogNorm if own.logarithmic else Normalize)(*limits)
        colours = colormaps[OF_PROPERTY](norm(own.as_given(self._profiles("median"))))
        shares = strength(own, self._profiles("low95"), self._profiles("high95"))
        is_unseen = self._survey.depth[self._levels] > self._reach[:, None]
        shares = np.where(is_unseen, np.minimum(shares, FAINTEST + 0.1), shares)
        colours[..., :3] = 1 - shares[..., None] * (1 - colours[..., :3])
        self._draw(axes, colours, ScalarMappable(norm, OF_PROPERTY), f"Median\n{own.label}")
        self._draw_depth(axes, self._reach, "black", "depth of investigation")
        heights = self._survey.column("sensor_height")[self._rows]
        if self._ground is not None and np.nanmax(heights, initial=0) > 5:
            axes.plot(self.x, self._ground + heights, color=style.RED, lw=0.8, label="flight path")
            axes.set_ylim(top=np.nanmax(self._ground + heights) + 0.04 * np.ptp(axes.get_ylim()))

    def draw_width(self, axes: Axes) -> None:
        width = self._own.shown_factor * (self._profiles("high95") - self._profiles("low95"))
        scale = ScalarMappable(Normalize(0, np.quantile(width, 0.99) + 1e-9), OF_DOUBT)
        self._draw(axes, scale.to_rgba(width), scale, style.width_label(self._own))
        self._draw_depth(axes, self._reach, "white", None)

    def label(self, axes: Axes) -> None:
        unplaced = "Station, as listed (no positions are known)"
        axes.set_xlabel(
            f"Distance along the line ({self.unit_name})" if self.is_placed else unplaced
        )

    def _draw(self, axes: Axes, colours: Array, scale: ScalarMappable, label: str) -> None:
        """Each station has a column of its own, with a blank one between any two."""
        steps = np.diff(self.x)
        half = np.median(steps[steps > 0]) / 2 if (steps > 0).any() else 0.5
        room = np.r_[half, np.minimum(steps / 2, GAP * half), half]
        edges = np.c_[self.x - room[:-1], self.x + room[1:]].ravel()
        columns = np.zeros((len(edges) - 1, *colours.shape[1:]))
        columns[::2] = colours
        depth, is_log = self._survey.depth, self._survey.run.results.depth_scale == "log"
        top = depth[0] if is_log and self._ground is None else 0.0
        bottoms = np.r_[top, style.edges_of(depth[self._levels])[1:-1], self._survey.max_depth]
        if self._ground is None:
            levels = np.tile(
                bottoms / style.depth_axis(axes, top, bottoms[-1], is_log), (len(edges), 1)
            )
        else:
            ground = np.interp(edges, self.x, self._ground)
            levels = ground[:, None] - bottoms
            lowest = (self._ground - np.minimum(1.25 * self._reach.max(), bottoms[-1])).min()
            lowest = min(lowest, ground.min() - bottoms[-1] / 10)
            axes.plot(edges, ground, color="black", linewidth=0.7)
            margin = 0.04 * (ground.max() - lowest)
            axes.set(ylabel="Elevation (m)", ylim=(lowest, ground.max() + margin))
        corners: Any = np.broadcast_to(edges[:, None], levels.shape), levels
        axes.pcolormesh(*corners, columns, rasterized=True)
        axes.set_xlim(edges[0], edges[-1])
        bar = axes.figure.colorbar(scale, ax=axes, label=label, pad=0.015, aspect=14)
        if isinstance(scale.norm, LogNorm):
            style.plain_log_ticks(bar.ax.yaxis)

    def _draw_depth(self, axes: Axes, depth: Array, colour: str, label: str | None) -> None:
        if self._ground is None:
            depth = np.maximum(depth, self._survey.depth[0])
            levels = depth / style.length_unit(self._survey.max_depth)[0]
        else:
            levels = self._ground - depth
        axes.plot(self.x, levels, "--", color=colour, linewidth=0.8, label=label)
