"""A station of a survey."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from msgspec.structs import fields, replace

from hpcinv.base.arrays import spread_over
from hpcinv.base.errors import InputError
from hpcinv.config.schema import Data
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.earth import ROWS, layer_table
from hpcinv.physics.method import LinePoint
from hpcinv.physics.properties import RESISTIVITY
from hpcinv.physics.registry import method_of
from hpcinv.problem import Problem
from hpcinv.survey.records import Place
from hpcinv.tables.text import printable, read_bytes


@dataclass
class Station:
    """Small enough to send. The rank that inverts a station reads its files."""

    key: str
    place: Place
    settings: list[Data]
    folder: Path
    points: Sequence[LinePoint] = ()  # in place of files of its own
    fault: str = ""

    def load(self) -> list[DataSet]:
        if self.fault:
            raise InputError(self.fault)
        if self.points:
            return [point.load(self.folder) for point in self.points]
        return [method_of(settings).load(settings, self.folder) for settings in self.settings]

    def digest(self) -> int:
        """Changes with the station's input, but not with the names of its files."""
        stated = [_stated(replace(settings, file="")) for settings in self.settings]
        digest = zlib.crc32(msgspec.json.encode(stated, order="sorted"))
        if self.points:
            return zlib.crc32(b"".join(point.content() for point in self.points), digest)
        for settings in self.settings:
            try:
                for file in method_of(settings).files(settings, self.folder):
                    digest = zlib.crc32(read_bytes(self.folder / file), digest)
            except InputError:
                return 0
        return digest


def file_keys(names: list[str]) -> list[str]:
    """The names of their stations: the files' stems, if those differ."""
    stems = [Path(name).stem for name in names]
    return [printable(key) for key in (stems if len(set(stems)) == len(stems) else names)]


def values_digest(data: list[DataSet]) -> int:
    """Changes with the data as they are fitted, but not with how their files spell them."""
    keys = [_stated(replace(each.settings, file="")) for each in data]
    arrays = [a for d in data for a in (d.axis, d.observed, d.error, *d.geometry.values())]
    text = " ".join(f"{value:.9g}" for array in arrays for value in array.ravel())
    return zlib.crc32(text.encode(), zlib.crc32(msgspec.json.encode(keys, order="sorted")))


def solver_fingerprint(plan: Problem, data: list[DataSet]) -> list[float]:
    """Of each user's solver: a checksum of its file, and some of its response to a fixed earth."""
    found: list[float] = []
    for each in data:
        if (method := method_of(each.settings)).runs_user_code:
            bounds = plan.run.model.bounds or {RESISTIVITY.name: (0.0, 3.0)}
            values = {name: np.linspace(*ends, 4)[1:3] for name, ends in bounds.items()}
            values = {name: rows for name, rows in values.items() if name in ROWS}
            table = layer_table(np.array([plan.max_depth / 10]), **values)
            table[ROWS.index("vp")], table[ROWS.index("density")] = 1.8 * table[ROWS.index("vs")], 2
            response = method.solver(each)(table)
            found.append(zlib.crc32((each.source or "").encode()))
            found += [] if response is None else response[spread_over(len(response), 20)].tolist()
    return found


def _stated(value: Any) -> Any:
    """Without the keys that are at their defaults, so that a new key leaves a digest as it was."""
    if isinstance(value, list):
        return [_stated(item) for item in value]
    if not isinstance(value, msgspec.Struct):
        return value
    stated = {}
    for key in fields(value):
        default = key.default_factory() if callable(key.default_factory) else key.default
        if (own := getattr(value, key.name)) != default:
            stated[key.name] = _stated(own)
    return stated
