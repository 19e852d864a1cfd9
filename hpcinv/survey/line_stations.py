"""The stations of files of lines. Several files are joined where their soundings share a place."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv.base.errors import InputError
from hpcinv.config.schema import Data
from hpcinv.physics.dataset import Remarks
from hpcinv.physics.method import LinePoint
from hpcinv.physics.registry import method_of
from hpcinv.survey.records import Place
from hpcinv.survey.stations import Station, file_keys


def line_stations(
    data: list[Data],
    names_of_files: list[list[str]],
    folder: Path,
    remarks: Remarks,
    stored_names: Sequence[str],
) -> list[Station]:
    """The first data set gives the stations."""
    files = [_points(*pair, folder, remarks) for pair in zip(data, names_of_files, strict=True)]
    groups = [[point] for point in files[0]]
    for settings, points in zip(data[1:], files[1:], strict=True):
        partners = _partners(files[0], points, settings.file)
        for group, partner in zip(groups, partners, strict=True):
            group += [partner] if partner and not partner.fault else []
        if alone := sum(partner is None or bool(partner.fault) for partner in partners):
            remarks.warnings.append(f"{settings.name}: {alone:,} stations have no sounding of it")
        if idle := len(points) - len({id(partner) for partner in partners if partner}):
            remarks.warnings.append(f"{settings.name}: {idle:,} soundings lie at no station")
    names = _names(files[0], stored_names)
    return [_station(name, group, folder) for name, group in zip(names, groups, strict=True)]


def _points(settings: Data, files: list[str], folder: Path, remarks: Remarks) -> list[LinePoint]:
    """Of several files, each gives its name to its soundings, and a faulty one is left out."""
    found, faults = list[LinePoint](), []
    for file, key in zip(files, file_keys(files), strict=True):
        try:
            points, own = method_of(settings).line_points(replace(settings, file=file), folder)
        except InputError as fault:
            faults.append(fault)
            continue
        for point in points if len(files) > 1 else ():
            point.name = f"{key}/{point.name}" if len(points) > 1 else key
        found += points
        remarks.add_new(own, f"{settings.name}: ")
    if len(faults) == len(files):
        raise faults[0]
    remarks.warnings.extend(f"{settings.name}: a file is left out: {fault}" for fault in faults)
    return found


def _station(name: str, points: list[LinePoint], folder: Path) -> Station:
    first = points[0]
    place = Place(name, first.line, first.x, first.y, elevation=first.elevation)
    place.fiducial, place.row = first.fiducial, first.row
    return Station(name, place, [point.settings for point in points], folder, points, first.fault)


def _names(points: list[LinePoint], stored: Sequence[str]) -> list[str]:
    """A survey that was begun with stations counted along each line, as in 0.1.0, keeps those."""
    counts, counted = Counter[str](), []
    for point in points if stored else ():
        counts[line := point.line.rpartition(" ")[2]] += 1
        counted.append(f"{line}/{counts[line]}" if line else str(counts[line]))
    is_counted = stored and all(map(str.__eq__, counted, stored))
    return counted if is_counted else [point.name for point in points]


def _partners(first: list[LinePoint], points: list[LinePoint], file: str) -> list[LinePoint | None]:
    """For each of `first`, the nearest within half their spacing; with no positions, by order."""
    here, there = (np.array([(p.x, p.y) for p in each]) for each in (first, points))
    if np.isnan(here[:, 0]).all() or np.isnan(there[:, 0]).all() or len(first) == len(points) == 1:
        if len(first) != len(points):
            raise InputError(
                f"{file}: has {len(points)} soundings, and the first file {len(first)}; to pair "
                "them by place, name their columns in x and y"
            )
        return [*points]
    here[:, 1], there[:, 1] = np.nan_to_num(here[:, 1]), np.nan_to_num(there[:, 1])
    steps = np.hypot(*np.diff(here if len(here) > 1 else there, axis=0).T)
    reach = float(np.median(steps[steps > 0])) / 2 if (steps > 0).any() else 1.0
    squares = defaultdict(list)
    for i, square in enumerate(np.floor(there / reach).tolist()):
        squares[tuple(square)].append(i)
    partners: list[LinePoint | None] = []
    for place, (x, y) in zip(here.tolist(), np.floor(here / reach).tolist(), strict=True):
        near = [
            i for dx, dy in product((-1, 0, 1), repeat=2) for i in squares.get((x + dx, y + dy), ())
        ]
        gap, best = min(((math.dist(place, there[i]), i) for i in near), default=(math.inf, 0))
        partners.append(points[best] if gap <= reach else None)
    return partners
