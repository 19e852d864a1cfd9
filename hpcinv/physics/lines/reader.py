"""One pass through a file of lines, which keeps only the wanted rows and columns."""

import functools
import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from operator import itemgetter
from pathlib import Path

import numpy as np

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.base.log import log
from hpcinv.base.phrases import listed
from hpcinv.base.progress import Progress
from hpcinv.physics.lines.gdf2 import Gdf2File
from hpcinv.physics.lines.keys import LineData
from hpcinv.physics.lines.line_file import HEAD_ROWS, LineFile, Record
from hpcinv.physics.lines.text_file import TextFile
from hpcinv.tables.parsing import AS_IT_IS, Reading
from hpcinv.tables.text import number

BATCH = 5000  # rows that are held as text at once
MEGABYTE, LARGE_FILE = 2**20, 8  # from so many megabytes, the reading is logged


def open_lines(path: Path, reading: Reading = AS_IT_IS) -> LineFile:
    definition, data = _beside(path, "dfn"), _beside(path, "dat")
    if path.suffix.lower() == ".dfn" and not data:
        raise InputError(f"{path}: there is no {path.stem}.dat beside it")
    if path.suffix.lower() in (".dfn", ".dat") and definition and data:
        return Gdf2File(definition, data, reading)
    return TextFile(path, reading)


def refuse_faulty_definition(path: Path) -> None:
    """Of ASEG-GDF2. The kind of its data cannot be told without it."""
    if path.suffix.lower() == ".dfn" or (path.suffix.lower() == ".dat" and _beside(path, "dfn")):
        open_lines(path)


def _beside(path: Path, suffix: str) -> Path | None:
    twins = (path.parent / f"{path.stem}.{ending}" for ending in (suffix, suffix.upper()))
    return next(filter(os.path.exists, twins), None)


@dataclass
class Rows:
    """The chosen records, in file order."""

    values: dict[int, Array] = field(default_factory=dict)  # by column; NaN at a stated mark
    line: list[str] = field(default_factory=list)
    fiducial: list[str] = field(default_factory=list)
    row: list[int] = field(default_factory=list)  # among all records of the file, from 1
    file_line: list[int] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Selection:
    """The keys line, rows and every. `line_at` is the column that names the lines, if any does."""

    def __init__(self, file: LineFile, settings: LineData, line_at: int | None) -> None:
        self._file, self._settings, self._line_at = file, settings, line_at
        given = settings.line if isinstance(settings.line, list) else [settings.line]
        self._wanted = [plain_name(str(name)) for name in given if name is not None]
        self._seen: dict[str, None] = {}
        self._count = 0  # of the soundings met on the wanted lines

    def read(self, columns: list[int], fiducial_at: int | None) -> Rows:
        rows = self._pass(columns, fiducial_at)
        absent = [name for name in self._wanted if name not in self._seen]
        # A number stands for a tie line, where no plain line has it.
        others = {name.rpartition(" ")[2]: name for name in self._seen}
        if lacking := [name for name in absent if name not in others]:
            found = listed(list(self._seen)) or "no line column"
            raise InputError(f"{self._file.path}: has no line {lacking[0]}; it has {found}")
        if absent:
            self._wanted = [others[name] if name in absent else name for name in self._wanted]
            rows = self._pass(columns, fiducial_at)
        if self._count < (last := self._span[1] or 1):
            raise InputError(f"{self._file.path}: rows asks for sounding {last} of {self._count}")
        return rows

    @property
    def _span(self) -> tuple[int, ...]:
        """The last is 0 if there is no end."""
        rows = self._settings.rows or (1, 0)
        return (rows, rows) if isinstance(rows, int) else rows

    def _pass(self, columns: list[int], fiducial_at: int | None) -> Rows:
        rows, batch, parts = Rows(), list[list[str]](), list[Array]()
        pick = itemgetter(*columns, columns[0])  # which then gives a tuple, even for one column
        for row, record, name in self._chosen(rows.warnings):
            cells = self._file.cells(record)
            batch.append([cell.strip() for cell in pick(cells)])
            rows.line.append(name)
            rows.fiducial.append("" if fiducial_at is None else cells[fiducial_at].strip())
            rows.row.append(row)
            rows.file_line.append(record.number)
            if len(batch) == BATCH:
                parts.append(self._numbers(batch, columns, rows))
                batch = []
        parts.append(self._numbers(batch, columns, rows))
        rows.values = dict(zip(columns, np.hstack(parts), strict=True))
        return rows

    def _numbers(self, batch: list[list[str]], columns: list[int], rows: Rows) -> Array:
        head, lines = self._file.head, rows.file_line[len(rows.file_line) - len(batch) :]
        if len(rows.row) > limits.STATIONS:
            raise InputError(
                f"{head.path}: more than {limits.STATIONS:,} soundings; choose some with the keys "
                "line, rows or every"
            )
        nulls = {i: head.nulls.get(column, []) for i, column in enumerate(columns)}
        table = replace(head, rows=batch, lines=lines, nulls=nulls)
        return np.array([table.numbers(i) for i in range(len(columns))])

    def _chosen(self, warnings: list[str]) -> Iterator[tuple[int, Record, str]]:
        """Each with its number among the records, and the name of its line."""
        (first, last), every, wanted = self._span, self._settings.every, set(self._wanted)
        megabytes = self._file.path.stat().st_size // MEGABYTE
        if is_large := megabytes >= LARGE_FILE:
            log.info(f"reading {self._file.path.name}, {megabytes:,} MB")
        self._count = 0
        with Progress(0, megabytes, "MB", is_large, quiet_seconds=1.0) as progress:
            records = self._file.records(warnings, lambda done: progress.show(done // MEGABYTE))
            for row, record in enumerate(records, 1):
                if wanted and self._name(record) not in wanted:
                    continue
                self._count += 1
                if last and self._count > last:
                    if row > HEAD_ROWS and wanted <= self._seen.keys():
                        return
                elif self._count >= first and (self._count - first) % every == 0:
                    yield row, record, self._name(record)

    def _name(self, record: Record) -> str:
        own = record.line if self._line_at is None else self._file.cells(record)[self._line_at]
        name = plain_name(f"{record.kind} {own}" if record.kind else own)
        self._seen[name] = None
        return name


@functools.lru_cache(maxsize=64)
def plain_name(name: str) -> str:
    """Such as 10 for "10.0" and "Line 10", and Tie 10 for "tie 010"."""
    *kind, last = name.split() or [""]
    value, words = number(last), " ".join(kind).title()
    if value is None or words not in ("", "Line", "Tie", "Trend", "Test", "Base", "Random"):
        return name.strip()
    return f"{words.removeprefix('Line')} {value:.12g}".strip()
