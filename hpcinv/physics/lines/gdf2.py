"""ASEG-GDF2: records of fixed widths in a .dat file, and their definition in a .dfn beside it."""

import re
from collections.abc import Iterator
from itertools import accumulate, islice, pairwise
from pathlib import Path
from typing import NamedTuple

from hpcinv.base import limits
from hpcinv.base.errors import InputError
from hpcinv.physics.lines.line_file import HEAD_ROWS, Listener, Record, RecordFile
from hpcinv.tables.parsing import Reading, apply_reading
from hpcinv.tables.table import Table
from hpcinv.tables.text import number_or_nan, read_text, text_lines

_FIELD = re.compile(
    r"\s*([^:;]+?)\s*:\s*(\d{0,6})([AIFEDL])(\d{1,4})(?:\.\d+)?\s*(?:[:,](.*))?", re.I
)
RECORD_TYPE_WIDTH = 4


class _Column(NamedTuple):
    name: str
    width: int  # characters
    null: float
    unit: str


class Gdf2File(RecordFile):
    """Records may start with their type, DATA, whether or not the definition lists that field."""

    def __init__(self, definition: Path, data: Path, reading: Reading) -> None:
        columns = _columns(definition)
        self.path, self._definition, self.header = data, definition, {}
        self.units = {i: column.unit for i, column in enumerate(columns)}
        self._ends = [0, *accumulate(column.width for column in columns)]
        records = list(islice(self.records([]), HEAD_ROWS))
        if not records:
            raise InputError(f"{data}: holds no records")
        rows, lines = [self.cells(r) for r in records], [record.number for record in records]
        self.head = Table(data, [column.name for column in columns], rows, lines)
        self.head.nulls = {i: [column.null] for i, column in enumerate(columns)}
        apply_reading(self.head, reading)

    def _all_records(self, listener: Listener) -> Iterator[Record]:
        for n, line in enumerate(text_lines(self.path, listener), 1):
            if line.strip() and not line.startswith(("COMM", "PROJ", "TRNS")):
                yield Record(n, line.removeprefix("DATA"))

    def cells(self, record: Record) -> list[str]:
        text, ends = record.text, self._ends
        for cells in (text.split(), text.split(",")):
            if len(cells) == len(ends) - 1:
                return cells
        # Full fields touch, or some are blank.
        if text[ends[-1] :].strip() and text[:RECORD_TYPE_WIDTH].isspace():
            text = text[RECORD_TYPE_WIDTH:]
        if len(text) <= ends[-2] or text[ends[-1] :].strip():
            raise InputError(
                f"{self.path}, line {record.number}: does not hold the {len(ends) - 1} fields of "
                f"{self._definition.name}"
            )
        return [text[start:end].strip() for start, end in pairwise(ends)]

    def _is_cut(self, last: Record, before: Record) -> bool:
        if len(last.text) < self._ends[-1] <= len(before.text.rstrip()):
            return True
        fields = max(len(last.text.split()), len(last.text.split(",")))
        return len(last.text) <= self._ends[-2] and fields < len(self._ends) - 1


def _columns(path: Path) -> list[_Column]:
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
            if name.upper() == "RT" and not columns:
                continue
            if len(columns) + count > limits.COLUMNS:
                raise InputError(f"{path}: more than {limits.COLUMNS:,} columns")
            found = re.findall(r"(NULL|UNIT)S?\s*=\s*([^,:\s]+)", match[5] or "", re.I)
            stated = {key.upper(): value for key, value in found}
            null, unit = number_or_nan(stated.get("NULL", "")), stated.get("UNIT", "")
            names = [f"{name}[{i + 1}]" for i in range(count)] if count != 1 else [name]
            columns += [_Column(each, width, null, unit) for each in names]
    if not columns:
        raise InputError(f"{path}: defines no field; expected lines that start with DEFN")
    return columns
