"""A station of a survey."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import fields, replace

from hpcinv.base.errors import InputError
from hpcinv.config.schema import Data
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.method import LinePoint
from hpcinv.physics.registry import method_of
from hpcinv.survey.records import Place
from hpcinv.tables.text import read_bytes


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
            for file in method_of(settings).files(settings):
                try:
                    digest = zlib.crc32(read_bytes(self.folder / file), digest)
                except InputError:
                    return 0
        return digest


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
