"""The stations of a survey: from a folder of files, a table, or an airborne file."""

import glob
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from msgspec.structs import replace

from hpcinv import limits
from hpcinv.config.schema import AnyData, FDEMData, MTData, Run
from hpcinv.data.mt import read_mt
from hpcinv.data.table import Table, read_named_rows, simplified
from hpcinv.data.text import number, read_bytes
from hpcinv.errors import InputError, suggestion
from hpcinv.methods import method_of
from hpcinv.methods.fdem import FDEM
from hpcinv.methods.flight import Flight, read_flight
from hpcinv.prepare import named
from hpcinv.problem import DataSet
from hpcinv.survey.records import Place

MT_SUFFIXES = (".edi", ".xml", ".zmm", ".zrr", ".zss", ".j")
_NAME = "(station|site)(name|id)?|name|id"
_NEEDS_PREFIX = ("file", "slowness", "gauss")  # as columns, they would silently do nothing
_COORDINATES = {
    "x": "(x|east|easting)m?",
    "y": "(y|north|northing)m?",
    "longitude": "(lon|long|longitude)(deg)?",
    "latitude": "(lat|latitude)(deg)?",
    "elevation": "(elev|elevation)m?",
}


@dataclass
class Station:
    """Small enough to send. The rank that inverts a station reads its files."""

    key: str
    place: Place
    settings: list[AnyData]
    folder: Path
    sounding: Flight | None = None
    fault: str = ""

    def load(self) -> list[DataSet]:
        if self.fault:
            raise InputError(self.fault)
        first = self.settings[0]
        if self.sounding and isinstance(first, FDEMData):
            return [FDEM().from_flight(first, self.sounding, self.folder / first.file)]
        data = [method_of(settings).load(settings, self.folder) for settings in self.settings]
        if isinstance(first, MTData) and np.isnan([self.place.x, self.place.latitude]).all():
            site = read_mt(self.folder / first.file, first.station)
            where = {key: getattr(site, key) for key in ("longitude", "latitude", "elevation")}
            self.place = replace(self.place, **where)
        return data

    def digest(self) -> int:
        """Changes with the station's input."""
        digest = zlib.crc32(msgspec.json.encode([replace(s, file="") for s in self.settings]))
        if self.sounding:
            return zlib.crc32(np.r_[self.sounding.ppm[0], self.sounding.height].tobytes(), digest)
        for settings in self.settings:
            try:
                digest = zlib.crc32(read_bytes(self.folder / settings.file), digest)
            except InputError:
                return 0
        return digest


def is_survey(run: Run, folder: Path) -> bool:
    return run.survey is not None or _names_many(folder, run.data[0].file)


def _names_many(folder: Path, file: str) -> bool:
    return (folder / file).is_dir() or ("*" in file and not (folder / file).exists())


def list_stations(run: Run, folder: Path) -> list[Station]:
    data = named(run.data)
    if run.survey and run.survey.stations:
        stations = _from_table(folder / run.survey.stations, data, folder)
    elif len(data) > 1:
        raise InputError("a survey with several data sets needs a table: survey.stations")
    elif isinstance(data[0], FDEMData):
        stations = _from_flight(data[0], folder)
    else:
        stations = _from_files(data[0], folder)
    if len(stations) > limits.STATIONS:
        raise InputError(f"{len(stations):,} stations, and the limit is {limits.STATIONS:,}")
    return stations


def _from_files(settings: AnyData, folder: Path) -> list[Station]:
    if not _names_many(folder, settings.file):
        raise InputError('survey: file must be a folder or a pattern such as "edi/*.edi"')
    if (folder / settings.file).is_dir():
        names = [str(Path(settings.file, p.name)) for p in (folder / settings.file).iterdir()]
        names = [name for name in names if name.lower().endswith(MT_SUFFIXES)]
    else:
        names = glob.glob(settings.file, root_dir=folder)
    names = sorted(name for name in names if not Path(name).name.startswith("."))
    if not names:
        raise InputError(f"{folder / settings.file}: no station files found")
    keys = [Path(name).stem for name in names]
    keys = keys if len(set(keys)) == len(keys) else names
    return [
        Station(key, Place(key), [replace(settings, file=name)], folder)
        for key, name in zip(keys, names, strict=True)
    ]


def _from_flight(settings: FDEMData, folder: Path) -> list[Station]:
    settings, flight = read_flight(settings, folder)
    settings, counts, stations = (
        replace(settings, line=None, rows=None, every=1),
        dict[str, int](),
        [],
    )
    for i, line in enumerate(flight.line.tolist()):
        counts[line] = counts.get(line, 0) + 1
        name = f"{line}/{counts[line]}" if line else str(counts[line])
        place = Place(
            name, line, float(flight.x[i]), float(flight.y[i]), elevation=float(flight.elevation[i])
        )
        stations.append(Station(name, place, [settings], folder, flight.rows(slice(i, i + 1))))
    return stations


def _from_table(path: Path, data: list[AnyData], folder: Path) -> list[Station]:
    """A column DATA.KEY sets that key for each station; {name} in a file stands for its name."""
    table = read_named_rows(path, _NAME)
    name_at, line_at = table.find(_NAME), table.find("line")
    coordinates = {
        k: table.numbers(i) for k, p in _COORDINATES.items() if (i := table.find(p)) is not None
    }
    columns, stations = _key_columns(table, data), {}
    for r, row in enumerate(table.rows):
        name, where = row[name_at or 0], f"{path}, line {table.lines[r]}"
        if not name or name in stations:
            raise InputError(f"{where}: each station needs a name of its own")
        place = Place(
            name,
            "" if line_at is None else row[line_at],
            **{k: float(v[r]) for k, v in coordinates.items()},
        )
        stations[name] = station = Station(name, place, list(data), folder)
        for d, settings in enumerate(data):
            keys = msgspec.to_builtins(settings) | {
                k: _value(row[i]) for k, i in columns[d].items() if row[i]
            }
            keys["file"] = str(keys["file"]).replace("{name}", name)
            try:
                station.settings[d] = msgspec.convert(keys, type(settings))
            except msgspec.ValidationError as error:
                station.fault = f"{where}: {error}"
    return list(stations.values())


def _key_columns(table: Table, data: list[AnyData]) -> list[dict[str, int]]:
    known = {f"{s.name}.{key}": (d, key) for d, s in enumerate(data) for key in s.__struct_fields__}
    simple = {simplified(name): place for name, place in known.items()}
    columns: list[dict[str, int]] = [{} for _ in data]
    for i, name in enumerate(table.names):
        if place := simple.get(simplified(name)):
            columns[place[0]][place[1]] = i
        elif "." in name.strip(".") or name.lower() in _NEEDS_PREFIX:
            raise InputError(
                f"{table.path}: column '{name}' sets no key; {suggestion(name, known)}"
            )
    return columns


def _value(cell: str) -> Any:
    value = number(cell.replace(",", "."))
    return cell if value is None else int(value) if value.is_integer() else value
