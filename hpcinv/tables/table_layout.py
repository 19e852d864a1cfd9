"""Finding a table's rows among its titles, units and comments.

A line that may be a spoilt row counts as a row, so that it is refused and not passed over.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from hpcinv.base.errors import InputError
from hpcinv.tables.cells import (
    LINES_THAT_VOTE,
    Line,
    filled,
    is_blank,
    is_heading,
    is_meant_as_number,
    is_mostly_numbers,
    is_number,
    is_word,
)
from hpcinv.tables.columns import is_named
from hpcinv.tables.header import REMARK, column_names, header_among, known_names, rejoined


@dataclass
class Layout:
    names: list[str]  # none if there is no header
    rows: list[Line]
    width: int = 0
    needed: int = 0  # a row may end after so many cells, since the rest hold remarks
    headings: list[list[str]] = field(default_factory=list)  # which come again in joined files
    warnings: list[str] = field(default_factory=list)

    def fitted(self, path: Path, row: Line) -> list[str]:
        """Its cells, without the empty ones that spreadsheets append. Other lengths are refused."""
        if len(row.cells) < self.needed or filled(row.cells) > self.width:
            raise InputError(
                f"{path}, line {row.number}: {len(row.cells)} cells where the table has "
                f"{self.width}"
                + ("; is a comma inside a number or a name?" if len(row.cells) > self.width else "")
            )
        return row.cells[: self.width] + [""] * (self.width - len(row.cells))

    def square_up(self, path: Path) -> "Layout":
        self.rows = [row._replace(cells=self.fitted(path, row)) for row in self.rows]
        return self


def cut_short(line: int) -> str:
    return f"the last record, on line {line}, is cut short and is left out"


def numeric_layout(path: Path, lines: list[Line], known: str, needs_names: bool = True) -> Layout:
    """`known` matches names that may occur. Unless it `needs_names`, a bad header is ignored."""
    usual = _usual_row(path, lines)
    whole = next(i for i, line in enumerate(lines) if _is_whole_row(line, usual))
    lines[:whole] = [rejoined(line, len(usual), known) for line in lines[:whole]]
    header = header_among(lines[:whole], usual, known)
    is_sure = header is not None and known_names(lines[header].cells, known) > 0
    after = header + 1 if header is not None and is_sure else 0
    first = next(i for i in range(after, whole + 1) if _is_row(lines[i], usual, is_sure))
    headings = [line.cells for line in lines[:first] if is_heading(line.cells)]
    rows = [line for line in lines[first:] if not (line.is_comment or line.cells in headings)]
    if _is_count(rows):
        del rows[0]
    above = lines[header] if header is not None and header <= first else None
    layout = Layout([], rows, *_widths(rows, above.cells if above else []), headings)
    if len(rows) > 1 and len(rows[-1].cells) < layout.needed:
        layout.warnings.append(cut_short(rows.pop().number))
    layout.square_up(path)
    if header is None or above is None:
        return layout
    below = lines[header + 1] if is_sure and header + 1 < first else None
    names = column_names(above, below, layout.width)
    if len(names) == layout.width - 1 and all(r.cells[0] == str(i) for i, r in enumerate(rows, 1)):
        names = ["", *names]  # R numbers the rows, in a column with no name
    if len(names) == layout.width:
        layout.names = names
    elif needs_names:
        raise InputError(
            f"{path}, line {above.number}: names {len(names)} columns, and the rows have "
            f"{layout.width}; name them all, here or in the key columns, and keep commas out of "
            "the numbers"
        )
    return layout


def _is_count(rows: list[Line]) -> bool:
    """Whether the first holds the number of rows, and perhaps that of columns."""
    counts, width = rows[0].cells[: filled(rows[0].cells)], filled(rows[-1].cells)
    if not counts or counts[0] != str(len(rows) - 1):
        return False
    return counts[1:] == [str(width)] or (len(counts) < width and all(map(str.isdigit, counts)))


def _widths(rows: list[Line], header: list[str]) -> tuple[int, int]:
    """That of the table, and of its columns before any named last one that holds only remarks."""
    usual = _commonest(len(row.cells) for row in rows)
    width = max(filled(row.cells) for row in rows if len(row.cells) == usual)
    last = filled(header) - 1
    if last in (width - 1, width) and is_named(header[last], REMARK):
        return last + 1, last
    return (usual, usual) if filled(header) == usual else (width, width)


def text_layout(path: Path, lines: list[Line], known: str) -> Layout:
    """The same for a table that may hold no numbers, and so must have a header."""
    width = filled(next((line.cells for line in reversed(lines) if not line.is_comment), []))
    scores = [known_names(line.cells, known) * (len(line.cells) >= width) for line in lines]
    if not any(scores):
        return Layout([], [])
    header = lines[first := scores.index(max(scores))]
    names = header.cells[: filled(header.cells)]
    below = [_as_row(line, len(names)) for line in lines[first:] if line.cells != header.cells]
    rows = [row for row in below if not row.is_comment]
    return Layout(names, rows, len(names), len(names)).square_up(path)


def _as_row(line: Line, width: int) -> Line:
    """What begins like a comment is a row, if it may begin with a path or a name and fits."""
    cells = list(line.with_mark)
    return Line(line.number, cells, False) if len(cells) >= width >= filled(cells) > 1 else line


def _usual_row(path: Path, lines: list[Line]) -> list[str]:
    """The last row of the commonest length. It shows which columns hold words."""
    rows = [line.cells for line in lines if not line.is_comment][-LINES_THAT_VOTE:]
    rows = [cells for cells in reversed(rows) if is_mostly_numbers(cells)]
    if not rows:
        raise InputError(f"{path}: found no rows of two or more numbers")
    length = _commonest(map(len, rows))
    return next(cells for cells in rows if len(cells) == length)


def _commonest(lengths: Iterable[int]) -> int:
    """Of two that are as common, the longer: a title or a cut record is short."""
    return max(Counter(lengths).items(), key=lambda pair: pair[::-1])[0]


def _is_row(line: Line, usual: list[str], below_header: bool) -> bool:
    cells = line.cells
    if line.is_comment or not any(map(is_meant_as_number, cells)):
        return False
    if len(cells) != len(usual):
        return all(is_number(cell) or is_blank(cell) for cell in cells) or (
            below_header and is_mostly_numbers(cells) and is_word(cells[0]) == is_word(usual[0])
        )
    if below_header and filled(cells) > 1:
        return True
    pairs = zip(cells, usual, strict=True)
    return all(is_word(other) or is_blank(other) for cell, other in pairs if is_word(cell))


def _is_whole_row(line: Line, usual: list[str]) -> bool:
    fits = len(line.cells) == len(usual) and sum(map(is_meant_as_number, line.cells)) > 1
    return fits and _is_row(line, usual, below_header=False)
