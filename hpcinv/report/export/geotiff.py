"""GeoTIFF: one file for each slice. A cell has the value of the nearest sounding, or is blank."""

import math
from itertools import product
from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array, spread_over
from hpcinv.base.errors import InputError
from hpcinv.base.extras import optional_module
from hpcinv.base.log import log
from hpcinv.base.phrases import significant
from hpcinv.report.export.places import Places
from hpcinv.report.export.request import Request
from hpcinv.storage.files import replacing

CELLS_IN_REACH, MOST_CELLS = 5, 3000  # the latter along a side
PROBED = 200  # soundings, whose neighbours give the usual spacing
BETWEEN_LINES = 0.7  # of their spacing, so that the ground between two lines is filled
FARTHEST = 5.0  # times the model's depth


def write(request: Request) -> list[Path]:
    rasterio, survey = optional_module("rasterio", "gis"), request.survey
    plane, system = Places(request).tied_metres()
    rows = np.flatnonzero(survey.done & np.isfinite(plane).all(axis=1))
    if not rows.size:
        raise InputError("geotiff needs places, and no sounding that has a result has one")
    reach = request.reach or usual_reach(plane[rows], survey["line"][rows], survey.max_depth)
    low, high = plane[rows].min(axis=0) - reach, plane[rows].max(axis=0) + reach
    cell = significant(max(reach / CELLS_IN_REACH, (high - low).max() / MOST_CELLS), 2)
    west, north = math.floor(low[0] / cell) * cell, math.ceil(high[1] / cell) * cell
    places = np.c_[north - plane[rows, 1], plane[rows, 0] - west] / cell
    nearest = _nearest(places, max(reach / cell, 0.75))
    grid = *nearest.shape[::-1], 1, system.to_wkt(), rasterio.Affine(cell, 0, west, 0, -cell, north)
    paths = []
    for column in request.flattened(request.results()):
        paths.append(request.folder / f"{column.name}.tif")
        with (
            replacing(paths[-1]) as temporary,
            rasterio.open(
                temporary, "w", "GTiff", *grid, "float32", np.nan, compress="deflate"
            ) as file,
        ):
            file.write(np.r_[column.values[rows], np.nan].astype(np.float32)[nearest], 1)
            file.descriptions, file.units = [column.about], [column.unit]
    log.info(f"cells of {cell:g} m in {system.name}, blank beyond {reach:,g} m from any sounding")
    return paths


def usual_reach(plane: Array, line: Array, max_depth: float) -> float:
    """The spacing of the soundings; or if that is more, enough to fill in between their lines."""
    number = np.unique(line, return_inverse=True)[1]
    gaps = []
    for i in spread_over(len(plane), PROBED):
        distance = np.hypot(*(plane - plane[i]).T)
        others = distance[distance > 0], distance[number != number[i]]
        gaps.append([each.min(initial=np.inf) for each in others])
    along, across = np.median(gaps, axis=0)
    across = min(BETWEEN_LINES * across, FARTHEST * max_depth) if np.isfinite(across) else 0
    return significant(max(along, across) if np.isfinite(along) else max_depth, 2)


def _nearest(places: Array, reach: float) -> Array:
    """For each cell, the number of the nearest of `places`, or -1. Both are in cells."""
    span = math.ceil(reach)
    shape = tuple((places.max(axis=0) + span + 1).astype(int))
    least, nearest = np.full(shape, reach), np.full(shape, -1, np.int32)
    for offset in product(range(-span, span + 1), repeat=2):
        cells = np.maximum(places.astype(int) + offset, 0)
        distance, at = np.hypot(*(cells + 0.5 - places).T), tuple(cells.T)
        np.minimum.at(least, at, distance)
        won = np.flatnonzero(distance == least[at])
        nearest[tuple(cells[won].T)] = won
    return nearest
