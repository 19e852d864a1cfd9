"""From the stations' records to survey.h5, in line order."""

from pathlib import Path

import msgspec
import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.constants import EARTH_RADIUS
from hpcinv.base.errors import InputError
from hpcinv.base.log import log
from hpcinv.models.depths import depth_grid
from hpcinv.physics.properties import PROPERTIES
from hpcinv.physics.registry import method_of
from hpcinv.problem import Problem
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.netcdf import Group, writing_netcdf
from hpcinv.storage.staleness import merged_anew
from hpcinv.survey.plan import properties_of
from hpcinv.survey.records import STATISTICS, Place, Record, read_records

COORDINATES = {"x": "m", "y": "m", "longitude": "degrees", "latitude": "degrees", "elevation": "m"}


def merge_survey(folder: OutputFolder) -> Path:
    plan, (found, damaged) = folder.problem(), read_records(folder)
    for path in damaged:
        log.warning(f"{path} is damaged and is left out")
    records = [found.get(k) or Record(k, 0, Place(k), "not inverted yet") for k in plan.stations]
    if all(record.failure for record in records):
        raise InputError(f"{folder.path}: no station has a result; the first: {records[0].failure}")
    records, distance = _in_line_order(records, flown=method_of(plan.run.data[0]).comes_in_lines)
    with merged_anew(folder) as extent, writing_netcdf(folder.survey, "survey") as file:
        file.attrs["segments"] = extent
        file.attrs["run"] = msgspec.json.encode(plan.portable().run).decode()
        file.attrs["remarks"] = msgspec.json.encode([plan.notes, plan.warnings]).decode()
        group = Group(file, "/")
        group.coordinate("station", np.arange(len(records)))
        _write_stations(group, records, distance)
        _write_profiles(group, records, plan)
    return folder.survey


def _write_stations(group: Group, records: list[Record], distance: Array) -> None:
    def put(name: str, values: object, units: str = "") -> None:
        group.variable(name, ("station",), np.array(values), units)

    put("name", [record.place.name for record in records])
    put("line", [record.place.line for record in records])
    if any(record.place.row for record in records):
        put("fiducial", [record.place.fiducial for record in records])
        put("row", [record.place.row for record in records])
    put("distance", distance, "m")
    for name, units in COORDINATES.items():
        put(name, [getattr(record.place, name) for record in records], units)
    put("converged", np.array([record.converged for record in records], np.int8))
    for name in dict.fromkeys(name for record in records for name in record.numbers):
        put(name, [record.numbers.get(name, np.nan) for record in records])
    if any(record.doubts is not None for record in records):  # 0.1.0 made no such checks
        put("trusted", np.array([record.doubts == {} for record in records], np.int8))
        for name in ("fit", "prior"):
            passed = [r.doubts is not None and name not in r.doubts for r in records]
            put(f"{name}_passed", np.array(passed, np.int8))
        put("doubts", ["\n".join((record.doubts or {}).values()) for record in records])
    put("failure", [record.failure for record in records])
    put("warnings", ["\n".join(record.warnings) for record in records])


def _write_profiles(group: Group, records: list[Record], plan: Problem) -> None:
    depth, properties = depth_grid(plan), properties_of(plan)
    group.coordinate("depth", depth, "m")
    blank = np.full(len(depth), np.nan, np.float32)
    for p, name in enumerate(properties):
        for s, statistic in enumerate(STATISTICS):
            rows = [blank if r.failure else r.statistics(len(properties))[p, s] for r in records]
            group.variable(
                f"{name}_{statistic}", ("station", "depth"), np.array(rows), PROPERTIES[name].unit
            )


def _in_line_order(records: list[Record], flown: bool) -> tuple[list[Record], Array]:
    lines: dict[str, list[Record]] = {}
    for record in records:
        lines.setdefault(record.place.line, []).append(record)
    ordered, distances = [], []
    for line in lines.values():
        distance = _along(_metres([record.place for record in line]), flown)
        order = np.arange(len(line)) if flown else np.argsort(distance, stable=True)
        ordered += [line[i] for i in order]
        distances.append(distance[order])
    return ordered, np.concatenate(distances)


def _metres(places: list[Place]) -> Array:
    """(station, east or north), on a plane; NaN where unknown."""
    x, y, longitude, latitude = np.array([(p.x, p.y, p.longitude, p.latitude) for p in places]).T
    if np.isfinite(x).any() or not (known := np.isfinite(longitude + latitude)).any():
        return np.c_[x, y if np.isfinite(y).any() else 0 * x]
    east = (longitude - longitude[known][0] + 180) % 360 - 180
    east *= np.cos(np.radians(latitude[known].mean()))
    return EARTH_RADIUS * np.radians(np.c_[east, latitude])


def _along(points: Array, flown: bool) -> Array:
    """Along the track as flown; or else along the straight line of best fit, eastward or north."""
    known, distance = np.isfinite(points.sum(axis=1)), np.full(len(points), np.nan)
    if flown and known.any():
        distance[known] = np.r_[0, np.hypot(*np.diff(points[known], axis=0).T).cumsum()]
    elif known.any():
        centred = points[known] - points[known].mean(axis=0)
        direction = np.linalg.eigh(centred.T @ centred)[1][:, 1]
        along = centred @ direction * np.sign(direction[abs(direction).argmax()])
        distance[known] = along - along.min()
    return distance
