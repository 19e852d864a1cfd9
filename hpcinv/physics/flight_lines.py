"""Airborne survey files as tables: CSV or blank-separated text, Geosoft XYZ, and ASEG-GDF2."""

import math
import os
import re
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

from hpcinv.base import limits
from hpcinv.base.errors import InputError
from hpcinv.tables.table import Table, parse_table
from hpcinv.tables.text import number, number_or_nan, read_text

_LINE_RECORD = re.compile(
    r"[ \t]*(line|tie|trend|test|base|random)[ \t]+([\w.:-]*\d[\w.:-]*)[ \t]*", re.I
)
_FIELD = re.compile(r"\s*([^:;]+?)\s*:\s*(\d{0,6})([AIFEDL])(\d{1,4})(?:\.\d+)?\s*(?::(.*))?", re.I)
_USUAL = r".*(line|fid|east|north|height|alt|radar|laser|[xy]$|(i|q|real|quad|inphase)\D*\d).*"


class _Column(NamedTuple):
    name: str
    width: int  # characters
    null: float


def read_airborne(path: Path) -> Table:
    definition, data = _beside(path, "dfn"), _beside(path, "dat")
    if path.suffix.lower() == ".dfn" and not data:
        raise InputError(f"{path}: there is no {path.stem}.dat beside it")
    if path.suffix.lower() in (".dfn", ".dat") and definition and data:
        return _from_gdf2(definition, data)
    text = read_text(path).replace("\0", " ")
    lines = text.split("\n")
    if any(map(_LINE_RECORD.fullmatch, lines)):
        return _from_xyz(path, lines)
    return parse_table(path, text, _USUAL, most_lines=math.inf)


def _beside(path: Path, suffix: str) -> Path | None:
    twins = (path.parent / f"{path.stem}.{ending}" for ending in (suffix, suffix.upper()))
    return next(filter(os.path.exists, twins), None)


def _from_xyz(path: Path, lines: list[str]) -> Table:
    """A record such as "Line 10" starts each line; it becomes a last column, named Line."""
    records = {n: m[2] for n, line in enumerate(lines, 1) if (m := _LINE_RECORD.fullmatch(line))}
    text = "\n".join("" if n in records else line for n, line in enumerate(lines, 1))
    table = parse_table(path, text, _USUAL, most_lines=math.inf)
    dummy = re.search(r"^/[ \t]*DUMMY[ \t=:]*(?:\n/)?[ \t]*(\S+)", text, re.I | re.M)
    if dummy and (null := number(dummy[1])) is not None:
        table.nulls = dict.fromkeys(range(table.width), null)
    if table.names and table.find("line") is None:
        starts, current = sorted(records, reverse=True), ""
        for row, n in zip(table.rows, table.lines, strict=True):
            while starts and starts[-1] < n:
                current = records[starts.pop()]
            row.append(current)
        table.names.append("Line")
    return table


def _gdf2_columns(path: Path) -> list[_Column]:
    """An array field EM gives the columns EM[1], EM[2], ..."""
    columns: list[_Column] = []
    for n, line in enumerate(read_text(path).split("\n"), 1):
        head, *fields = line.split(";")
        if not re.match(r"\s*DEFN(?!.*RT\s*=\s*(COMM|PROJ|TRNS))", head, re.I):
            continue
        fields = [field for field in fields if field.strip() and "END DEFN" not in field.upper()]
        if fields and not _FIELD.fullmatch(fields[0]):
            raise InputError(f"{path}, line {n}: expected NAME:FORMAT, such as EM:12F8.1")
        for match in filter(None, map(_FIELD.fullmatch, fields)):
            name, count, width = match[1], int(match[2] or 1), int(match[4])
            if len(columns) + count > limits.COLUMNS:
                raise InputError(f"{path}: more than {limits.COLUMNS:,} columns")
            null = re.search(r"NULL\s*=\s*([^,:\s]+)", match[5] or "", re.I)
            names = [f"{name}[{i + 1}]" for i in range(count)] if count != 1 else [name]
            columns += [_Column(n, width, number_or_nan(null[1] if null else "")) for n in names]
    if not columns:
        raise InputError(f"{path}: defines no field; expected lines that start with DEFN")
    return columns


def _from_gdf2(definition: Path, data: Path) -> Table:
    """Fields have fixed widths."""
    names, widths, nulls = zip(*_gdf2_columns(definition), strict=True)
    table = Table(data, list(names), [], [], nulls=dict(enumerate(nulls)))
    ends = [0, *accumulate(widths)]
    for n, line in enumerate(read_text(data).split("\n"), 1):
        if not line.strip() or line.startswith(("COMM", "PROJ", "TRNS")):
            continue
        cells = line.split()
        if len(cells) != len(widths):  # full fields touch, or some are blank
            if len(line) < ends[-1] or line[ends[-1] :].strip():
                raise InputError(
                    f"{data}, line {n}: does not hold the {len(widths)} fields of {definition.name}"
                )
            cells = [line[start:end].strip() for start, end in pairwise(ends)]
        table.rows.append(cells)
        table.lines.append(n)
    if not table.rows:
        raise InputError(f"{data}: holds no records")
    return table
