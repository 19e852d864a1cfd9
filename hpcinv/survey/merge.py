"""From the stations' records to survey.h5, in line order. Large parts pass through in blocks."""

from pathlib import Path

import h5py
import msgspec
import numpy as np

from hpcinv.analysis.sample import Sample
from hpcinv.analysis.soundings import COORDINATES, on_a_plane
from hpcinv.analysis.summary import STATISTICS, derived_endings, summarise_derived
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.errors import InputError
from hpcinv.base.log import log
from hpcinv.base.stopping import leave_if_interrupted
from hpcinv.config.schema import Derived
from hpcinv.models.depths import depth_grid
from hpcinv.models.derived import UNITS, derived
from hpcinv.physics.properties import PROPERTIES
from hpcinv.physics.registry import method_of
from hpcinv.problem import Problem
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.netcdf import Group, NetcdfFile, writing_netcdf
from hpcinv.storage.staleness import merged_anew
from hpcinv.survey.plan import properties_of
from hpcinv.survey.records import Place, Record, definition
from hpcinv.survey.samples import PARTS, KeptWriter
from hpcinv.survey.stored import StoredRecords

BLOCK = 1000  # stations


def merge_survey(folder: OutputFolder) -> Path:
    plan, found = folder.problem(), StoredRecords(folder)
    for path in found.damaged:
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
        _write_large_parts(file, records, found, plan)
    return folder.survey


def _write_stations(group: Group, records: list[Record], distance: Array) -> None:
    def put(name: str, values: object, units: str = "") -> None:
        group.variable(name, ("station",), np.array(values), units)

    def put_text(name: str, values: list[str]) -> None:
        group.variable(name, ("station",), np.array(values, h5py.string_dtype()))

    put_text("name", [record.place.name for record in records])
    put_text("line", [record.place.line for record in records])
    if any(record.place.row for record in records):
        put_text("fiducial", [record.place.fiducial for record in records])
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
        put_text("doubts", ["\n".join((record.doubts or {}).values()) for record in records])
    put_text("failure", [record.failure for record in records])
    put_text("warnings", ["\n".join(record.warnings) for record in records])


def _write_large_parts(
    file: NetcdfFile, records: list[Record], found: StoredRecords, plan: Problem
) -> None:
    group, depth, properties = Group(file, "/"), depth_grid(plan), properties_of(plan)
    group.coordinate("depth", depth, "m")
    for keys in plan.run.derived:
        dimensions = ("station", "depth") if keys.quantity == "probability" else ("station",)
        for ending in derived_endings(keys):
            unit = "" if ending == "absent" else UNITS[keys.quantity]
            group.blank(f"{keys.name}_{ending}", dimensions, np.float32, unit)
    for name in properties:
        for key in STATISTICS:
            group.blank(f"{name}_{key}", ("station", "depth"), np.float32, PROPERTIES[name].unit)
    kept = KeptWriter(file, {name: [found.size(r, name) for r in records] for name in PARTS})
    for start in range(0, len(records), BLOCK):
        leave_if_interrupted()
        block = [found.whole(record) for record in records[start : start + BLOCK]]
        values = _profiles(block, properties, len(depth))
        for keys in plan.run.derived:
            values |= _derived(block, keys, depth)
        for name, rows in values.items():
            file[name][start : start + len(block)] = rows
        for name in PARTS:
            kept.add(name, [getattr(record, name) for record in block])
        file.require_written()


def _profiles(block: list[Record], properties: list[str], depths: int) -> Arrays:
    blank = np.full((len(properties), len(STATISTICS), depths), np.nan, np.float32)
    table = np.array([blank if r.failure else r.statistics(len(properties)) for r in block])
    return {
        f"{name}_{key}": table[:, p, s]
        for p, name in enumerate(properties)
        for s, key in enumerate(STATISTICS)
    }


def _derived(block: list[Record], keys: Derived, depth: Array) -> Arrays:
    """From all of a station's draws; or if it was asked for since, from those that are kept."""
    endings, own = derived_endings(keys), definition(keys)
    shape = (len(endings), *[len(depth)] * (keys.quantity == "probability"))
    table = np.full((len(block), *shape), np.nan, np.float32)
    for row, record in zip(table, block, strict=True):
        if own in record.derived:
            row[:] = np.frombuffer(record.derived[own], "<f4").reshape(shape)
        elif record.sample:
            values = derived(keys, Sample.decoded(record.sample).layers(), depth)
            row[:] = list(summarise_derived(keys, values).values())
    return {f"{keys.name}_{ending}": table[:, i] for i, ending in enumerate(endings)}


def _in_line_order(records: list[Record], flown: bool) -> tuple[list[Record], Array]:
    lines: dict[str, list[Record]] = {}
    for record in records:
        lines.setdefault(record.place.line, []).append(record)
    ordered, distances = [], []
    for line in lines.values():
        places = [(p.x, p.y, p.longitude, p.latitude) for p in (record.place for record in line)]
        distance = _along(on_a_plane(*np.transpose(places)), flown)
        order = np.arange(len(line)) if flown else np.argsort(distance, stable=True)
        ordered += [line[i] for i in order]
        distances.append(distance[order])
    return ordered, np.concatenate(distances)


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
