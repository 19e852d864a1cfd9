"""Finding a table's header and rows among its titles, units and comments.

A line that may be a spoilt row counts as a row, so that it is refused and not passed over.
"""

from collections import Counter
from pathlib import Path

from hpcinv.data.cells import Line, filled, is_blank, is_meant_as_number, is_number, is_word
from hpcinv.data.columns import is_named, simplified
from hpcinv.errors import InputError

_LINES_THAT_VOTE = 200


def numeric_layout(path: Path, lines: list[Line], known: str) -> tuple[list[str], list[Line]]:
    """The column names, if there are any, and the rows. `known` matches names that may occur."""
    usual = _usual_row(path, lines)
    whole = next(i for i, line in enumerate(lines) if _is_whole_row(line, usual))
    header = _header_among(lines[:whole], filled(usual), known)
    is_sure = header is not None and _known_names(lines[header], known) > 0
    after = header + 1 if header is not None and is_sure else 0
    first = next(i for i in range(after, whole + 1) if _is_row(lines[i], usual, is_sure))
    headings = [line.cells for line in lines[:first] if _is_heading(line.cells)]
    rows = [line for line in lines[first:] if not (line.is_comment or line.cells in headings)]
    if rows[0].cells[: filled(rows[0].cells)] == [str(len(rows) - 1)]:  # a count of the rows
        del rows[0]
    width = _square_up(path, rows)
    if header is None or header > first:
        return [], rows
    names = _padded(lines[header].cells, width)
    if is_sure and header + 1 < first and _may_be_units(lines[header + 1], width):
        names = [_with_unit(*pair) for pair in zip(names, lines[header + 1].cells, strict=False)]
    return names, rows


def text_layout(path: Path, lines: list[Line], known: str) -> tuple[list[str], list[Line]]:
    """The same for a table that may hold no numbers, and so must have a header."""
    width = filled(next((line.cells for line in reversed(lines) if not line.is_comment), []))
    scores = [_known_names(line, known) * (len(line.cells) >= width) for line in lines]
    if not any(scores):
        return [], []
    header = lines[first := scores.index(max(scores))]
    names = header.cells[: filled(header.cells)]
    rows = [row for row in lines[first:] if not (row.is_comment or row.cells == header.cells)]
    _square_up(path, rows, len(names))
    return names, rows


def _usual_row(path: Path, lines: list[Line]) -> list[str]:
    """The last row of the commonest length. It shows which columns hold words."""
    rows = [line.cells for line in lines if not line.is_comment][-_LINES_THAT_VOTE:]
    rows = [cells for cells in reversed(rows) if _is_mostly_numbers(cells)]
    if not rows:
        raise InputError(f"{path}: found no rows of two or more numbers")
    length = Counter(map(len, rows)).most_common(1)[0][0]
    return next(cells for cells in rows if len(cells) == length)


def _is_mostly_numbers(cells: list[str]) -> bool:
    return sum(map(is_meant_as_number, cells)) >= max(2, sum(map(is_word, cells)))


def _is_heading(cells: list[str]) -> bool:
    """Such a line may come again further down, where files have been joined."""
    return any(map(is_word, cells)) and not _is_mostly_numbers(cells)


def _is_row(line: Line, usual: list[str], below_header: bool) -> bool:
    cells = line.cells
    if line.is_comment or not any(map(is_meant_as_number, cells)):
        return False
    if len(cells) != len(usual):
        return all(is_number(cell) or is_blank(cell) for cell in cells) or (
            below_header and _is_mostly_numbers(cells) and is_word(cells[0]) == is_word(usual[0])
        )
    if below_header and filled(cells) > 1:
        return True
    pairs = zip(cells, usual, strict=True)
    return all(is_word(other) or is_blank(other) for cell, other in pairs if is_word(cell))


def _is_whole_row(line: Line, usual: list[str]) -> bool:
    fits = len(line.cells) == len(usual) and sum(map(is_meant_as_number, line.cells)) > 1
    return fits and _is_row(line, usual, below_header=False)


def _known_names(line: Line, known: str) -> int:
    return sum(is_named(cell, known) for cell in line.cells if cell)


def _header_among(lines: list[Line], width: int, known: str) -> int | None:
    """The line with the most known names, or else the last one of words and of the right width."""
    scores = []
    for i, line in enumerate(lines):
        count, length = _known_names(line, known), filled(line.cells)
        may_be_names = length <= width and 2 * sum(map(is_word, line.cells)) > length
        if len(line.cells) >= width and length >= max(width - 1, 2) and (count or may_be_names):
            scores.append((count, i))
    return max(scores)[1] if scores else None


def _may_be_units(line: Line, width: int) -> bool:
    is_remark = line.is_comment and filled(line.cells) > width
    return len(line.cells) >= width and _is_heading(line.cells) and not is_remark


def _with_unit(name: str, unit: str) -> str:
    return name if simplified(name).endswith(simplified(unit)) else f"{name} {unit}"


def _padded(cells: list[str], width: int) -> list[str]:
    return (cells + [""] * width)[:width]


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
