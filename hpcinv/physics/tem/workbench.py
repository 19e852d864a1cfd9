"""The exports of Aarhus Workbench, and the .alc files that name a contractor's columns for it."""

import dataclasses
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.physics.lines.line_file import LineFile, Listener, Record
from hpcinv.tables.text import number, read_text

_MOMENT, _WHEN = "channelno|segment", "timestamp|date|time|record|lineno"
_ALC_NAMES = {"txaltitude": "TX_ALTITUDE", "topography": "ELEVATION", "utmx": "X", "utmy": "Y"}


class JoinedFile(LineFile):
    """An export has a row for each moment. Here the rows of one time are one record.

    An export of an inversion has one list of gates for all moments, so each gets a copy of those.
    """

    def __init__(self, file: LineFile) -> None:
        head = file.head
        self._file, self.path, self.header, self.units = file, file.path, file.header, {}
        self._moment = head.matching(_MOMENT)[0]
        self._when = head.matching(_WHEN) + head.matching("(utm)?[xy]") * (
            not head.matching("time.*|record")
        )
        moments = sorted({self._moment_of(row) for row in head.rows})
        self._sources, names = list[tuple[int, int | None]](), []
        for i, name in enumerate(head.names):
            if merged := re.fullmatch(r"(?i)data(std)?_(\d+)", name):
                self._sources += [(i, moment) for moment in moments]
                names += [f"DBDT{'_STD' * bool(merged[1])}_Ch{m}GT{merged[2]}" for m in moments]
            else:
                own = re.search(r"(?i)_ch(\d{1,4})gt", name)
                self._sources.append((i, int(own[1]) if own else None))
                names.append(name)
        rows = [self._merged(group) for group in self._groups(head.rows)]
        nulls = {k: head.nulls.get(i, []) for k, (i, _) in enumerate(self._sources)}
        lines = head.lines[: len(rows)]
        self.head = dataclasses.replace(
            head, names=names, rows=rows, lines=lines, nulls=nulls, renamed={}
        )

    def _moment_of(self, cells: list[str]) -> int:
        if (value := number(cells[self._moment].strip())) is None:
            raise InputError(f"{self.path}: a row lacks its {self._file.head.names[self._moment]}")
        return round(value)

    def _belongs(self, cells: list[str], group: list[list[str]]) -> bool:
        is_new = self._moment_of(cells) not in map(self._moment_of, group)
        return is_new and all(cells[i].strip() == group[0][i].strip() for i in self._when)

    def _groups(self, rows: list[list[str]]) -> list[list[list[str]]]:
        groups: list[list[list[str]]] = []
        for cells in rows:
            if not (groups and self._belongs(cells, groups[-1])):
                groups.append([])
            groups[-1].append(cells)
        return groups

    def _merged(self, group: list[list[str]]) -> list[str]:
        rows: dict[int | None, list[str]] = {None: group[0]}
        rows |= {self._moment_of(cells): cells for cells in group}
        return [rows[moment][i] if moment in rows else "" for i, moment in self._sources]

    def records(self, warnings: list[str], listener: Listener = None) -> Iterator[Record]:
        group, records = list[list[str]](), list[Record]()
        for record in self._file.records(warnings, listener):
            cells = self._file.cells(record)
            if group and not self._belongs(cells, group):
                yield records[0]._replace(text="\n".join(self._merged(group)))
                group, records = [], []
            group.append(cells)
            records.append(record)
        if group:
            yield records[0]._replace(text="\n".join(self._merged(group)))

    def cells(self, record: Record) -> list[str]:
        return record.text.split("\n")


def with_rows_joined(file: LineFile) -> LineFile:
    has_gates = file.head.matching(r"dbdtch\d+gt\d+|data\d+")
    return JoinedFile(file) if has_gates and file.head.matching(_MOMENT) else file


def is_export(start: str) -> bool:
    """`start` is the text with which the file begins."""
    return re.search(r"(?mi)^/\s*(gate times|wb version)", start) is not None


def stated_times(path: Path, start: str) -> dict[int | None, Array]:
    """The centres of the gates by channel, or under None those of all channels."""
    lists: dict[int | None, str] = {
        int(n): row for n, row in re.findall(r"(?mi)^/gates for channel (\d{1,4})\s*:(.*)", start)
    }
    if not lists and (merged := re.search(r"(?mi)^/gate times.*\n/([-+\d\s.,;e]+?)$", start)):
        lists = {None: merged[1]}
    found = {
        key: np.array([number(word) or 0.0 for word in re.findall(r"[^\s,;]+", row)])
        for key, row in lists.items()
    }
    if any((np.diff(times) < 0).mean() > 0.2 for times in found.values() if len(times) > 1):
        raise InputError(f"{path}: the GATE TIMES in its header do not rise, so it is spoilt")
    return found


def name_by_alc(file: LineFile, notes: list[str]) -> None:
    """If an .alc of its name lies beside it, give its columns the names that Workbench would."""
    twins = (file.path.with_suffix(ending) for ending in (".alc", ".ALC"))
    if not (path := next(filter(Path.exists, twins), None)) or file.head.renamed:
        return
    head = file.head
    head.names = head.names or [""] * head.width
    for key, place in re.findall(r"(?m)^\s*(\w+)\s*=\s*(\d{1,6})\s*$", read_text(path)):
        if gate := re.fullmatch(r"(?i)(gate|std)_ch(\d{1,4})_(\d+)", key):
            name = f"DBDT{'_STD' * (gate[1].lower() == 'std')}_Ch{int(gate[2])}GT{gate[3]}"
        elif not (name := _ALC_NAMES.get(key.lower(), "")):
            continue
        if not 0 < int(place) <= head.width:
            raise InputError(
                f"{path}: {key} is column {place}, and {file.path.name} has {head.width}"
            )
        head.renamed[int(place) - 1], head.names[int(place) - 1] = head.names[int(place) - 1], name
    notes.append(f"the columns are those that {path.name} names")
