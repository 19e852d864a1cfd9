"""A table of stations. A column DATA.KEY sets that key; {name} in a file stands for the name."""

from pathlib import Path
from typing import Any

import msgspec

from hpcinv.base.errors import InputError, suggestion
from hpcinv.config.parse import converted
from hpcinv.config.schema import Data
from hpcinv.physics.registry import method_of
from hpcinv.survey.records import Place
from hpcinv.survey.stations import Station
from hpcinv.tables.cells import is_number
from hpcinv.tables.columns import DEGREES, METRES, Quantity, simplified
from hpcinv.tables.parsing import Reading, laid_out
from hpcinv.tables.table import Table
from hpcinv.tables.text import read_text

_NAME = "(station|site)(name|id)?|name|id"
_COORDINATES = {
    "x": Quantity("x|east|easting", METRES),
    "y": Quantity("y|north|northing", METRES),
    "longitude": Quantity("lon|long|longitude", DEGREES),
    "latitude": Quantity("lat|latitude", DEGREES),
    "elevation": Quantity("elev|elevation", METRES),
}
_TRUTHS = {"true": True, "false": False}


def read_stations(path: Path, reading: Reading, data: list[Data], folder: Path) -> list[Station]:
    known = "|".join([_NAME, "line", *(each.pattern for each in _COORDINATES.values())])
    table = laid_out(path, read_text(path, holds_names=True), known, reading, numeric=False)[0]
    columns = [_key_columns(table, settings) for settings in data]
    places = _places(table)
    _refuse_idle_columns(table, data, {i for keys in columns for i in keys.values()})
    stations = [Station(place.name, place, list(data), folder) for place in places]
    for row, station in enumerate(stations):
        try:
            station.settings = [
                _settings(table, row, own, settings, station.key)
                for own, settings in zip(columns, data, strict=True)
            ]
        except InputError as error:
            station.fault = str(error)
    return stations


def _places(table: Table) -> list[Place]:
    name_at, line_at = table.find(_NAME), table.find("line")
    if name_at is None or not table.rows:
        raise InputError(f"{table.path}: needs a column 'name', and a row for each station")
    found = {key: table.column(quantity) for key, quantity in _COORDINATES.items()}
    places: dict[str, Place] = {}
    for row, cells in enumerate(table.rows):
        name, line = cells[name_at], "" if line_at is None else cells[line_at]
        if not name or name in places:
            where = f"{table.path}, line {table.lines[row]}"
            raise InputError(f"{where}: each station needs a name of its own")
        position: dict[str, Any] = {
            key: float(column.values[row]) for key, column in found.items() if column
        }
        places[name] = Place(name, line, **position)
    return list(places.values())


def _key_columns(table: Table, settings: Data) -> dict[str, int]:
    found = {key: table.find(simplified(settings.name + key)) for key in settings.__struct_fields__}
    return {key: i for key, i in found.items() if i is not None and key != "name"}


def _refuse_idle_columns(table: Table, data: list[Data], used: set[int]) -> None:
    known = [f"{settings.name}.{key}" for settings in data for key in settings.__struct_fields__]
    need_prefix = {"file"}.union(*(method_of(settings).station_keys for settings in data))
    for i, name in enumerate(table.names):
        if i not in used and ("." in name.strip(".") or name.lower() in need_prefix):
            advice = suggestion(name, known)
            raise InputError(f"{table.path}: column '{name}' sets no key; {advice}")


def _settings(table: Table, row: int, columns: dict[str, int], shared: Data, name: str) -> Data:
    keys: dict[str, Any] = msgspec.to_builtins(shared)
    types = {field.name: field.type for field in msgspec.structs.fields(shared)}
    for key, i in columns.items():
        cell = table.rows[row][i]
        if is_number(cell) and types[key] not in (str, str | None):  # else 007 is a name
            keys[key] = table.value(row, i)
        elif cell:
            keys[key] = _TRUTHS.get(cell.lower(), cell)
    keys["file"] = str(keys["file"]).replace("{name}", name)
    return converted(keys, type(shared), f"{table.path}, line {table.lines[row]}")
