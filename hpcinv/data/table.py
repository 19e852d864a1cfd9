"""Tables of numbers with any common separator, decimal mark, title and header."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from hpcinv.arrays import Array
from hpcinv.data.text import number, read_text, required_number
from hpcinv.errors import InputError, suggestion

ERROR_WORDS = "(err|error|errors|std|stdev|sd|sigma|uncertainty)"

# A spreadsheet's #N/A or #REF! is a cell, not a comment.
_COMMENT = re.compile(r'\s*"?(?!#(N/A|DIV/0!|NAME\?|[A-Z]+!))(#+|%+|!+|/+)')
_BLANK_CELLS = {"", "*", "-", "na", "n/a", "#n/a", "null", "none"}
_COMMA_NUMBER = re.compile(r"[+-]?\d*,\d+([ed][+-]?\d+)?", re.IGNORECASE)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def simplified(name: str) -> str:
    """A column's name without case, blanks and punctuation: 'Period (s)' gives 'periods'."""
    name = name.lower().replace("\u03c9", "ohm").replace("\u03c1", "rho").replace("\u00b0", "deg")
    return re.sub(r"[\W_]", "", name)


@dataclass
class Table:
    """Cells of text. Only the columns that are asked for have to hold numbers."""

    path: Path
    names: list[str]  # empty if there is no header
    rows: list[list[str]]
    lines: list[int]  # where each row stands in the file
    comma_is_decimal: bool = False  # even in 1,234
    nulls: dict[int, float] = field(default_factory=dict)  # marks of a missing value, by column

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def find(self, pattern: str) -> int | None:
        """The column whose simplified name matches a regular expression, if there is one."""
        found = [i for i, name in enumerate(self.names) if re.fullmatch(pattern, simplified(name))]
        if len(found) > 1:
            twins = " and ".join(f"'{self.names[i]}'" for i in found[:2])
            raise InputError(f"{self.path}: the columns {twins} mean the same; remove one")
        return found[0] if found else None

    def index(self, name: str) -> int:
        """The column that the user calls `name`."""
        if self.names.count(name) == 1:
            return self.names.index(name)
        if (found := self.find(re.escape(simplified(name)))) is None:
            advice = suggestion(name, self.names) if self.names else "the file has no header"
            raise InputError(f"{self.path}: no column '{name}'; {advice}")
        return found

    def in_order(self, patterns: tuple[str, str, str], first_two: str) -> list[int]:
        """The columns of an axis, a value and perhaps an error: by name, or else by place."""
        found = [self.find(pattern) for pattern in patterns]
        named = [i for i in found if i is not None]
        if None not in found[:2] and (found[2] is not None or self.width == 2):
            return named
        misplaced = any(i not in (None, place) for place, i in enumerate(found))
        unknown = bool(self.names) and (found[0] is None or (self.width > 2 and found[2] is None))
        if self.width not in (2, 3) or misplaced or unknown:
            seen = ", ".join(self.names)[:200] if self.names else f"{self.width} columns"
            raise InputError(f"{self.path}: expected {first_two} and perhaps error; found {seen}")
        return list(range(self.width))

    def numbers(self, column: int) -> Array:
        """A column's values, NaN where a cell is blank."""
        cells = [row[column] for row in self.rows]
        values = np.array([self._value(c, line) for c, line in zip(cells, self.lines, strict=True)])
        return np.where(values == self.nulls.get(column, np.nan), np.nan, values)

    def require(self, holds: ArrayLike, complaint: str) -> None:
        """Name the first row for which `holds` is false."""
        if not np.all(holds):
            raise InputError(f"{self.path}, line {self.lines[int(np.argmin(holds))]}: {complaint}")

    def _value(self, cell: str, line: int) -> float:
        where = f"{self.path}, line {line}"
        if cell.lower() in _BLANK_CELLS:
            return np.nan
        if _COMMA_NUMBER.fullmatch(cell):
            if not self._has_decimal_commas:
                raise InputError(
                    f"{where}: the comma in '{cell}' could mark decimals or thousands; "
                    "use one decimal mark throughout, and no thousands separator"
                )
            cell = cell.replace(",", ".")
        return required_number(cell, where)

    @cached_property
    def _has_decimal_commas(self) -> bool:
        cells = [cell for row in self.rows for cell in row]
        if any("." in cell and number(cell) is not None for cell in cells):
            return False
        commas = filter(_COMMA_NUMBER.fullmatch, cells)
        return self.comma_is_decimal or not all(map(_THOUSANDS.fullmatch, commas))


def read_table(path: Path, knows: Callable[[str], object] = lambda name: False) -> Table:
    """`knows` recognises simplified column names, which tells the header from a title."""
    return parse_table(path, read_text(path), knows)


def read_named_rows(path: Path, pattern: str) -> Table:
    """A table that may hold no numbers: it starts at the line with a column that matches."""

    def knows(name: str) -> object:
        return re.fullmatch(pattern, name)

    table = parse_table(path, read_text(path), knows, numeric=False)
    if table.find(pattern) is None:
        raise InputError(f"{path}: needs a column 'name'")
    return table


def parse_table(
    path: Path, text: str, knows: Callable[[str], object], numeric: bool = True
) -> Table:
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;"')]
    separator = _separator([line for _, line in lines if not _COMMENT.match(line)][-200:])
    above: list[list[str]] = []
    table = Table(path, [], [], [], comma_is_decimal=separator == ";")
    for n, line in lines:
        comment = _COMMENT.match(line)
        if comment and table.rows:
            continue
        cells = _cells(line[comment.end() :] if comment else line, separator, path, n)
        if numeric:
            starts = bool(table.rows) or _is_data(cells)
        else:
            starts = bool(table.rows) or any(knows(simplified(c)) for row in above for c in row)
        if comment or not starts:
            above.append(cells)
        elif cells not in above:  # a header may come again
            table.rows.append(cells)
            table.lines.append(n)
    if not table.rows:
        raise InputError(
            f"{path}: found no rows {'of numbers' if numeric else 'under a column name'}"
        )
    _square_up(table, separator)
    table.names = _header(above, table.width, knows)
    return table


def _is_number(cell: str) -> bool:
    return number(cell) is not None or bool(_COMMA_NUMBER.fullmatch(cell))


def _is_data(cells: list[str]) -> bool:
    """At least two numbers, and more numbers than words."""
    numbers = sum(map(_is_number, cells))
    words = sum(cell.lower() not in {"nan", *_BLANK_CELLS} for cell in cells) - numbers
    return numbers >= 2 and numbers >= words and (numbers > words or _is_number(cells[-1]))


def _separator(lines: list[str]) -> str | None:
    """The mark between the cells of most lines; None for blanks."""

    def vote(line: str) -> str | None:
        line = re.sub(r'"[^"]*"', "0", line).strip(" ")
        words = line.split()
        if ";" in line or "|" in line:
            return ";" if ";" in line else "|"
        if "," in line and not (len(words) > 1 and all(map(_is_number, words))):
            return "\t" if "\t" in line and ",\t" not in line else ","
        return "\t" if "\t" in line and not re.search(r"\d +[-+.\d]", line) else None

    votes = Counter(map(vote, [line for line in lines if re.search(r"\d", line)] or lines))
    return votes.most_common(1)[0][0] if votes else None


def _cells(line: str, separator: str | None, path: Path, n: int) -> list[str]:
    line = re.sub(r"\s+[#!].*", "", line) if re.match(r"\s*[-+.\d]", line) else line
    if separator is None or separator not in line:
        # A unit in brackets belongs to the name before it.
        return [c.strip("\"'") for c in re.findall(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]*[)\]])?', line)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{path}, line {n}: {error}") from None
    return [cell.strip().strip("'") for cell in cells]


def _filled(cells: list[str]) -> int:
    """The count of cells up to the last that is not empty."""
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def _square_up(table: Table, separator: str | None) -> None:
    """Drop the empty columns that spreadsheets append, and refuse rows of another length."""
    usual = Counter(len(row) for row in table.rows).most_common(1)[0][0]
    width = max(_filled(row) for row in table.rows if len(row) == usual)
    for row, line in zip(table.rows, table.lines, strict=True):
        if len(row) < width or _filled(row) > width:
            hint = "; are its decimals commas too?" if separator == "," and len(row) > width else ""
            raise InputError(
                f"{table.path}, line {line}: {len(row)} cells where other rows have {width}{hint}"
            )
        del row[width:]


def _header(above: list[list[str]], width: int, knows: Callable[[str], object]) -> list[str]:
    """The line with the most known names, or else the last one of the right width."""
    scores = [
        (sum(bool(knows(simplified(cell))) for cell in cells), i)
        for i, cells in enumerate(above)
        if len(cells) >= width and _filled(cells) >= max(width - 1, min(width, 2))
    ]
    if not scores:
        return []
    known, best = max(scores)
    if not known and _filled(above[best]) > width:  # a title
        return []
    names = above[best][:width]
    if best + 2 == len(above) and len(above[-1]) >= width and known:  # a row of units follows
        names = [
            name if simplified(name).endswith(simplified(unit)) else f"{name} {unit}"
            for name, unit in zip(names, above[-1], strict=False)
        ]
    return names
