"""A VTK unstructured grid: a curtain under each line, for ParaView and the like."""

from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.base.extras import optional_module
from hpcinv.base.log import log
from hpcinv.physics.properties import PROPERTIES
from hpcinv.report.export.places import Places
from hpcinv.report.export.request import Request
from hpcinv.storage.files import replacing

GAP = 5.0  # usual spacings along a line, beyond which the curtain is parted
STRAIGHT = 0.2  # the width of a line of stations, at most, as a share of its length


def write(request: Request) -> list[Path]:
    """Each sounding has a point at each depth. One that has no neighbour is a vertical line."""
    meshio, survey, depths = (
        optional_module("meshio", "gis"),
        request.survey,
        np.array(request.depths),
    )
    places = Places(request)
    plane = places.metres if np.isfinite(places.metres).all(axis=1).any() else survey.plane
    if not (rows := np.flatnonzero(survey.done & np.isfinite(plane).all(axis=1))).size:
        raise InputError("vtk needs places, and the soundings have none")
    ground = survey["elevation"][rows]
    if np.isnan(ground).any():
        log.warning(f"{np.isnan(ground).sum():,} soundings have no elevation, and are put at 0 m")
    points = np.empty((len(rows), len(depths), 3))
    points[..., :2], points[..., 2] = plane[rows, None], np.nan_to_num(ground)[:, None] - depths
    values = {"depth": depths[None], "station": rows[:, None]}
    values |= {each.name: each.values[rows] for each in request.results() if each.values.ndim > 1}
    values[survey.verdict_name] = survey[survey.verdict_name][rows, None]
    for name in survey.properties:
        is_seen = depths <= survey.investigated(name)[rows, None]
        values[f"{PROPERTIES[name].reference_key}_seen"] = is_seen
    by_point = {
        name: np.broadcast_to(own, points.shape[:2]).ravel().astype(_TYPES[own.dtype.kind])
        for name, own in values.items()
    }
    cells = _cells(_are_joined(plane[rows], survey["line"][rows]), len(depths))
    with replacing(path := request.folder / "soundings.vtu") as temporary:
        meshio.Mesh(points.reshape(-1, 3), cells, by_point).write(temporary, "vtu")
    log.info(f"x and y are in metres{f' of {places.system.name}' if places.system else ''}")
    return [path]


_TYPES = {"f": np.float32, "i": np.int32, "b": np.uint8}


def _are_joined(plane: Array, line: Array) -> Array:
    """Whether each sounding but the last is joined to the next. A scattered array is no line."""
    steps, is_alike = np.hypot(*np.diff(plane, axis=0).T), line[1:] == line[:-1]
    if (unnamed := line == "").sum() > 2:
        length, width = np.linalg.svd(
            plane[unnamed] - plane[unnamed].mean(axis=0), compute_uv=False
        )
        is_alike &= ~unnamed[1:] | (width < STRAIGHT * length)
    return is_alike & (steps <= GAP * np.median(steps[is_alike])) if is_alike.any() else is_alike


def _cells(is_joined: Array, depths: int) -> list[tuple[str, Array]]:
    numbers = np.arange((len(is_joined) + 1) * depths, dtype=np.int32).reshape(-1, depths)
    if depths == 1:
        return [("vertex", numbers)]
    corners = numbers[:-1][is_joined, :-1].reshape(-1, 1) + np.array(
        [0, 1, depths + 1, depths], np.int32
    )
    is_alone = ~(np.r_[is_joined, False] | np.r_[False, is_joined])
    ends = numbers[is_alone, :-1].reshape(-1, 1) + np.arange(2, dtype=np.int32)
    return [(kind, own) for kind, own in (("quad", corners), ("line", ends)) if len(own)]
