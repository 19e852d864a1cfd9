"""Airborne survey files as tables: CSV or blank-separated text, Geosoft XYZ, and ASEG-GDF2."""

import re
from itertools import pairwise
from pathlib import Path

from hpcinv import limits
from hpcinv.data.table import Table, parse_table
from hpcinv.data.text import number, read_text
from hpcinv.errors import InputError

_LINE_RECORD = re.compile(
    r"[ \t]*(line|tie|trend|test|base|random)[ \t]+([\w.:-]*\d[\w.:-]*)[ \t]*", re.I
)
_FIELD = re.compile(r"\s*([^:;]+?)\s*:\s*(\d{0,6})([AIFEDL])(\d{1,4})(?:\.\d+)?\s*(?::(.*))?", re.I)
_USUAL = re.compile(
    r"line|fid|east|north|height|alt|radar|laser|[xy]$|(i|q|real|quad|inphase)\D*\d"
)


def read_airborne(path: Path) -> Table:
    stem = path.with_suffix("")
    beside = {
        s: [p for p in (Path(f"{stem}.{s}"), Path(f"{stem}.{s.upper()}")) if p.exists()]
        for s in ("dfn", "dat")
    }
    if path.suffix.lower() == ".dfn" and not beside["dat"]:
        raise InputError(f"{path}: there is no {stem.name}.dat beside it")
    if path.suffix.lower() in (".dfn", ".dat") and beside["dfn"] and beside["dat"]:
        return _from_gdf2(beside["dfn"][0], beside["dat"][0])
    text = read_text(path).replace("\0", " ")
    lines = text.split("\n")
    if any(map(_LINE_RECORD.fullmatch, lines)):
        return _from_xyz(path, lines)
    return parse_table(path, text, _USUAL.search)


def _from_xyz(path: Path, lines: list[str]) -> Table:
    """A record such as "Line 10" starts each line; it becomes a last column, named Line."""
    records = {n: m[2] for n, line in enumerate(lines, 1) if (m := _LINE_RECORD.fullmatch(line))}
    text = "\n".join("" if n in records else line for n, line in enumerate(lines, 1))
    table = parse_table(path, text, _USUAL.search)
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


def _from_gdf2(definition: Path, data: Path) -> Table:
    """Fields have fixed widths. An array field EM gives the columns EM[1], EM[2], ..."""
    table, widths = Table(data, [], [], []), list[int]()
    for n, line in enumerate(read_text(definition).split("\n"), 1):
        head, *fields = line.split(";")
        if not head.strip().upper().startswith("DEFN") or re.search(
            r"RT\s*=\s*(COMM|PROJ|TRNS)", head, re.I
        ):
            continue
        fields = [field for field in fields if field.strip() and "END DEFN" not in field.upper()]
        if fields and not _FIELD.fullmatch(fields[0]):
            raise InputError(f"{definition}, line {n}: expected NAME:FORMAT, such as EM:12F8.1")
        for match in filter(None, map(_FIELD.fullmatch, fields)):
            count = int(match[2] or 1)
            if len(widths) + count > limits.COLUMNS:
                raise InputError(f"{definition}: more than {limits.COLUMNS:,} columns")
            null = re.search(r"NULL\s*=\s*([^,:\s]+)", match[5] or "", re.I)
            if null and (value := number(null[1])) is not None:
                table.nulls |= dict.fromkeys(range(len(widths), len(widths) + count), value)
            table.names += (
                [f"{match[1]}[{i + 1}]" for i in range(count)] if count > 1 else [match[1]]
            )
            widths += [int(match[4])] * count
    ends = [0]
    for width in widths:
        ends.append(ends[-1] + width)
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
