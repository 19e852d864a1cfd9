"""Finding a table's rows among its titles, units and comments.

A line that may be a spoilt row counts as a row, so that it is refused and not passed over.
"""

from collections import Counter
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
from hpcinv.tables.header import column_names, header_among, known_names, rejoined


def numeric_layout(path: Path, lines: list[Line], known: str) -> tuple[list[str], list[Line]]:
    """The column names, if there are any, and the rows. `known` matches names that may occur."""
    usual = _usual_row(path, lines)
    whole = next(i for i, line in enumerate(lines) if _is_whole_row(line, usual))
    lines[:whole] = [rejoined(line, len(usual), known) for line in lines[:whole]]
    header = header_among(lines[:whole], filled(usual), known)
    is_sure = header is not None and known_names(lines[header].cells, known) > 0
    after = header + 1 if header is not None and is_sure else 0
    first = next(i for i in range(after, whole + 1) if _is_row(lines[i], usual, is_sure))
    # The headings come again where files have been joined.
    headings = [line.cells for line in lines[:first] if is_heading(line.cells)]
    rows = [line for line in lines[first:] if not (line.is_comment or line.cells in headings)]
    if rows[0].cells[: filled(rows[0].cells)] == [str(len(rows) - 1)]:  # a count of the rows
        del rows[0]
    width = _square_up(path, rows)
    if header is None or header > first:
        return [], rows
    below = lines[header + 1] if is_sure and header + 1 < first else None
    names = column_names(lines[header], below, width)
    if len(names) == width - 1 and all(row.cells[0] == str(i) for i, row in enumerate(rows, 1)):
        return ["", *names], rows  # R numbers the rows, in a column with no name
    if len(names) < width:
        raise InputError(
            f"{path}, line {lines[header].number}: names {len(names)} columns, and the rows have "
            f"{width}; name them all, and keep commas out of the numbers"
        )
    return names, rows


def text_layout(path: Path, lines: list[Line], known: str) -> tuple[list[str], list[Line]]:
    """The same for a table that may hold no numbers, and so must have a header."""
    width = filled(next((line.cells for line in reversed(lines) if not line.is_comment), []))
    scores = [known_names(line.cells, known) * (len(line.cells) >= width) for line in lines]
    if not any(scores):
        return [], []
    header = lines[first := scores.index(max(scores))]
    names = header.cells[: filled(header.cells)]
    rows = [row for row in lines[first:] if not (row.is_comment or row.cells == header.cells)]
    _square_up(path, rows, len(names))
    return names, rows


def _usual_row(path: Path, lines: list[Line]) -> list[str]:
    """The last row of the commonest length. It shows which columns hold words."""
    rows = [line.cells for line in lines if not line.is_comment][-LINES_THAT_VOTE:]
    rows = [cells for cells in reversed(rows) if is_mostly_numbers(cells)]
    if not rows:
        raise InputError(f"{path}: found no rows of two or more numbers")
    length = Counter(map(len, rows)).most_common(1)[0][0]
    return next(cells for cells in rows if len(cells) == length)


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


def _square_up(path: Path, rows: list[Line], width: int = 0) -> int:
    """Drop the empty columns that spreadsheets append, and refuse rows of another length."""
    if not width:
        usual = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
        width = max(filled(row.cells) for row in rows if len(row.cells) == usual)
    for row in rows:
        if len(row.cells) < width or filled(row.cells) > width:
            raise InputError(
                f"{path}, line {row.number}: {len(row.cells)} cells where the table has {width}"
                + ("; is a comma inside a number or a name?" if len(row.cells) > width else "")
            )
        del row.cells[width:]
    return width
