"""From an airborne file and its keys to soundings: columns, lines and positions."""

import re
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import listed
from hpcinv.physics.fdem.coils import resolved_coils
from hpcinv.physics.fdem.keys import Coil, FDEMData
from hpcinv.physics.flight_lines import read_airborne
from hpcinv.tables.columns import simplified
from hpcinv.tables.table import Table
from hpcinv.tables.text import number

# The columns that are found without being named, by their simplified names.
_USUAL = {
    "height": "(b|bird|sensor|flight|tx|h)?(height|alt|altitude|radar|laser|radalt)m?",
    "x": "(bird)?(x|east|easting|utme|distance)(bird|m)?",
    "y": "(bird)?(y|north|northing|utmn)(bird|m)?",
    "elevation": "(dem)?(elevation|elev|dem|dtm|topo|dtmlas)m?",
    "line_column": "line(number|no)?",
}
COMMON_NULLS = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0, -1e32)


@dataclass
class Flight:
    """Soundings in file order; NaN marks what is missing."""

    ppm: Array  # (sounding, in-phase of each coil then quadrature of each)
    height: Array  # m above the ground
    x: Array
    y: Array
    elevation: Array  # of the ground
    line: Array  # names
    file_line: Array

    def __len__(self) -> int:
        return len(self.height)

    def rows(self, chosen: Array | slice) -> "Flight":
        return Flight(*(getattr(self, f.name)[chosen] for f in fields(self)))

    def distance(self) -> Array:
        """Along the track, in the unit of x and y."""
        return np.r_[0, np.hypot(np.diff(self.x), np.diff(np.nan_to_num(self.y))).cumsum()]


def holds_flight(path: Path) -> bool:
    """A table with columns named like in-phase and quadrature, or a file of ASEG-GDF2."""
    names = [simplified(name) for name in read_airborne(path).names]
    is_gdf2 = path.suffix.lower() in (".dat", ".dfn") and any(re.search("east", n) for n in names)
    return is_gdf2 or any(
        re.fullmatch(r"(c[px])?(q|qp|quad|quadrature|imag)\d.*", n) for n in names
    )


def read_flight(settings: FDEMData, folder: Path) -> tuple[FDEMData, Flight]:
    """The selected soundings, and the settings with each coil complete."""
    table = read_airborne(folder / settings.file)
    coils = resolved_coils(settings, folder)
    pairs = [coil.columns or _columns(table, coil) for coil in coils]
    coils = [replace(coil, columns=pair) for coil, pair in zip(coils, pairs, strict=True)]
    places = [table.index(pair[part]) for part in (0, 1) for pair in pairs]
    if len(set(places)) < len(places):
        raise InputError(f"{table.path}: two channels name the same column")
    if settings.null is not None:
        table.nulls = dict.fromkeys(range(table.width), settings.null)
    line_at = _place(table, settings, "line_column")
    names = np.array(["" if line_at is None else _line_name(row[line_at]) for row in table.rows])
    chosen = _selection(names, settings, table.path)
    table.rows, table.lines = [table.rows[i] for i in chosen], [table.lines[i] for i in chosen]

    def column(key: str) -> Array:
        place = _place(table, settings, key)
        return np.full(len(chosen), np.nan) if place is None else table.numbers(place)

    ppm = np.column_stack([table.numbers(place) for place in places])
    marked = np.isin(ppm, COMMON_NULLS).any(axis=1) & (settings.null is None)
    table.require(~marked, "a value looks like a mark for missing data; name it in the key null")
    table.require(~(abs(ppm) > 1e8).any(axis=1), "a value is far too large for ppm; set null")
    if isinstance(settings.height, float):
        height = np.full(len(chosen), settings.height)
    elif _place(table, settings, "height") is None:
        raise InputError(f"{table.path}: set height to a column's name, or to metres")
    else:
        height = column("height")
    ppm *= np.tile([coil.scale for coil in coils], 2)
    x, y, elevation = map(column, ("x", "y", "elevation"))
    flight = Flight(ppm, height, x, y, elevation, names[chosen], np.array(table.lines))
    return replace(settings, coils=coils, system=None), flight


def _place(table: Table, settings: FDEMData, key: str) -> int | None:
    if isinstance(name := getattr(settings, key), str):
        return table.index(name)
    try:
        return table.find(_USUAL[key])
    except InputError as error:
        if key == "elevation":  # only for figures
            return None
        raise InputError(str(error).replace("remove one", f"name one in the key {key}")) from None


def _columns(table: Table, coil: Coil) -> list[str]:
    """Those named after the very frequency. Numbers in contractors' names are often nominal."""
    hertz = f"{coil.frequency:.10g}"
    ending = rf"[\W_]*{re.escape(hertz)}(\.0*)?[\W_]*(hz)?"
    found = [
        [name for name in table.names if re.fullmatch(f"({part}){ending}", name, re.I)]
        for part in (r"i|ip|in[\W_]?phase|real", "q|qp|quad|quadrature|imag")
    ]
    if [len(names) for names in found] != [1, 1]:
        raise InputError(
            f"{table.path}: no pair of columns is named for {coil.frequency:g} Hz, like "
            f"I_{hertz} and Q_{hertz}; give that coil its columns"
        )
    return [names[0] for names in found]


def _line_name(name: object) -> str:
    value = number(str(name))
    return str(name) if value is None else f"{value:.12g}"


def _selection(names: Array, settings: FDEMData, path: Path) -> Array:
    chosen = np.arange(len(names))
    if settings.line is not None:
        given = settings.line if isinstance(settings.line, list) else [settings.line]
        wanted, known = [_line_name(name) for name in given], list(dict.fromkeys(names))
        if absent := [name for name in wanted if name not in known]:
            found = listed(known) or "no line column"
            raise InputError(f"{path}: has no line {absent[0]}; it has {found}")
        chosen = chosen[np.isin(names, wanted)]
    rows = settings.rows or (1, len(chosen))
    first, last = (rows, rows) if isinstance(rows, int) else rows
    if not first <= last <= len(chosen):
        raise InputError(f"{path}: rows asks for sounding {last} of {len(chosen)}")
    return chosen[first - 1 : last : settings.every]
