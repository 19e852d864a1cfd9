"""Lines in a table of text: CSV or blank-separated, Geosoft XYZ, and Aarhus Workbench's exports."""

import re
from collections.abc import Iterator
from pathlib import Path

from hpcinv.base import limits
from hpcinv.physics.lines.line_file import HEAD_ROWS, Listener, Record, RecordFile
from hpcinv.tables.cells import is_comment, is_empty, split_line
from hpcinv.tables.parsing import Reading, laid_out
from hpcinv.tables.text import number, text_lines

_LINE_RECORD = re.compile(
    r"[ \t]*(line|tie|trend|test|base|random)[ \t]+([\w.:-]*\d[\w.:-]*)[ \t,;]*", re.I
)
_USUAL = (
    r".*(line|fid|east|north|height|alt|radar|laser|[xy]m?$|(i|q|real|quad|inphase)\D*\d"
    r"|[hv]cp\d|cond).*"
)
_STATED = re.compile(r"^[/#][ \t]*([a-z]\w*)(?:\s*\n/|[ \t=:]+)[ \t]*(.*)", re.I | re.M)
_NULL_KEYS = ("dummy", "null", "nodata", "nodata_value")
_INTRICATE = re.compile(r"""["'#!(\[|\0]""")


class TextFile(RecordFile):
    def __init__(self, path: Path, reading: Reading) -> None:
        start, rows = [], 0
        for line in text_lines(path):
            start.append("" if _LINE_RECORD.fullmatch(line) else line.replace("\0", " "))
            rows += not (is_empty(start[-1]) or is_comment(start[-1]))
            if rows > HEAD_ROWS or len(start) == limits.TABLE_LINES:
                break
        text = "\n".join(start)
        self.path, self.units = path, {}
        self.header = {key.lower(): value.strip() for key, value in _STATED.findall(text)}
        stated = (number((self.header.get(key, "").split() or [""])[0]) for key in _NULL_KEYS)
        nulls = [*reading.nulls, *(null for null in stated if null is not None)]
        found = laid_out(path, text, _USUAL, reading._replace(nulls=nulls))
        self.head, self._layout, self._separator = found

    def _all_records(self, listener: Listener) -> Iterator[Record]:
        kind, name, first, headings = "", "", self.head.lines[0], self._layout.headings
        for n, text in enumerate(text_lines(self.path, listener), 1):
            if text.lstrip()[:1].isdigit():
                if n >= first:
                    yield Record(n, text, kind, name)
            elif start := _LINE_RECORD.fullmatch(text):
                kind, name = "" if start[1].lower() == "line" else start[1].title(), start[2]
            elif n < first or is_empty(text) or is_comment(text.replace("\0", " ")):
                continue
            elif self._split(n, text) not in headings:
                yield Record(n, text, kind, name)

    def _split(self, number: int, text: str) -> list[str]:
        return split_line(self.path, number, text, self._separator).cells

    def cells(self, record: Record) -> list[str]:
        cells = record.text.split(self._separator)
        if len(cells) == self._layout.width and not _INTRICATE.search(record.text):
            return cells
        row = split_line(self.path, record.number, record.text, self._separator)
        return self._layout.fitted(self.path, row)

    def _is_cut(self, last: Record, before: Record) -> bool:
        return len(self._split(last.number, last.text)) < self._layout.needed
