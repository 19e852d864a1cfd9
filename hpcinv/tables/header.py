"""Telling a table's header from its titles, and giving each column its name."""

from collections.abc import Sequence

from hpcinv.tables.cells import Line, filled, is_heading, is_word
from hpcinv.tables.columns import is_named, simplified

MOST_WORDS = 12  # of a header whose names may hold blanks
REMARK = "(user)?(note|remark|comment)s?"  # a last column that most rows leave out


def known_names(cells: Sequence[str], known: str) -> int:
    return sum(is_named(cell, known) for cell in cells if cell)


def header_among(lines: list[Line], row: list[str], known: str) -> int | None:
    """The line with the most known names, or else the last of words that suits a usual `row`."""
    scores, width = [], filled(row)
    for i, (_, cells, *_) in enumerate(lines):
        count, length = known_names(cells, known), filled(cells)
        if len(cells) < width or length < max(width - 1, 2):
            fits = count > max(length / 2, 1)  # a header all the same, whose fault must be named
        elif length > width:
            fits = is_named(cells[0], known) or 2 * count > length
            fits |= count > 0 and length == len(row)  # its last columns are empty
            fits |= length == width + 1 and is_named(cells[width], REMARK)
        else:
            fits = count > 0 or 2 * sum(map(is_word, cells)) > length
        if fits:
            scores.append((count, i))
    return max(scores)[1] if scores else None


def column_names(header: Line, below: Line | None, width: int) -> list[str]:
    """With their units, if the line `below` holds those. There may be too few."""
    names = header.cells[:width]
    if below is None or len(below.cells) < width or not is_heading(below.cells):
        return names
    if below.is_comment and filled(below.cells) > width:  # a remark
        return names
    return [
        name if simplified(name).endswith(simplified(unit)) else f"{name} {unit}"
        for name, unit in zip(names, below.cells, strict=False)
    ]


def rejoined(line: Line, width: int, known: str) -> Line:
    """A header that was split at blanks, with its names whole again."""
    if len(line.cells) == width + 1 and is_named(line.cells[-1], REMARK):
        return line
    return line._replace(cells=_regrouped(line.cells, width, known) or line.cells)


def _regrouped(words: list[str], width: int, known: str) -> list[str] | None:
    """So many known names, such as "phase velocity", that together take up all the words."""
    if not 0 < width <= len(words) <= MOST_WORDS:
        return None
    for end in range(len(words) if width == 1 else 1, len(words) + 1):
        if is_named(name := " ".join(words[:end]), known) and name[-1:].strip():
            rest = _regrouped(words[end:], width - 1, known) if width > 1 else []
            if rest is not None:
                return [name, *rest]
    return None
