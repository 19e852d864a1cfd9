"""Tables with any common separator, decimal mark, title and header."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError, suggestion
from hpcinv.base.phrases import listed
from hpcinv.tables.cells import COMMA_NUMBER, is_blank, is_meant_as_number, split_lines
from hpcinv.tables.columns import is_named, simplified
from hpcinv.tables.table_layout import numeric_layout, text_layout
from hpcinv.tables.text import number, required_number

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[,.]\d{3}")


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

    @property
    def outline(self) -> str:
        """For messages."""
        if self.names:
            return f"its columns are {listed(self.names)}"
        return f"it has {self.width} columns, and no header of that length"

    def find(self, pattern: str) -> int | None:
        """The column whose simplified name matches a regular expression, if there is one."""
        found = [i for i, name in enumerate(self.names) if is_named(name, pattern)]
        if len(found) > 1:
            twins = " and ".join(f"'{self.names[i]}'" for i in found[:2])
            raise InputError(f"{self.path}: the columns {twins} mean the same; remove one")
        return found[0] if found else None

    def index(self, name: str) -> int:
        """The column that the user calls `name`."""
        if self.names.count(name) == 1:
            return self.names.index(name)
        if (found := self.find(re.escape(simplified(name)))) is None:
            advice = suggestion(name, self.names) if self.names else self.outline
            raise InputError(f"{self.path}: no column '{name}'; {advice}")
        return found

    def numeric_columns(self) -> list[int]:
        """All but those that hold words alone, or nothing."""
        columns = enumerate(zip(*self.rows, strict=True))
        return [i for i, cells in columns if any(map(is_meant_as_number, cells))]

    def in_order(self, patterns: tuple[str, str, str], first_two: str) -> list[int]:
        """The columns of an axis, a value and perhaps an error: by name, or else by place."""
        found, numeric = [self.find(pattern) for pattern in patterns], self.numeric_columns()
        if None not in found[:2]:
            return [i for i in found if i is not None]
        pairs = list(zip(found, numeric, strict=False))
        misplaced = any(named not in (None, place) for named, place in pairs)
        unknown = self.names and any(named is None for named, _ in pairs[::2])
        if len(numeric) not in (2, 3) or misplaced or unknown:
            raise InputError(f"{self.path}: expected {first_two} and perhaps error; {self.outline}")
        return numeric

    def remarks_on_rest(self, used: list[int]) -> list[str]:
        """Name the other columns of numbers: one of them may have been meant as the error."""
        rest = [self.names[i] or f"number {i + 1}" for i in self.numeric_columns() if i not in used]
        return [f"these columns are not used: {listed(rest)}"] if rest else []

    def numbers(self, column: int) -> Array:
        """A column's values, NaN where a cell is blank."""
        values = np.array([self.value(row, column) for row in range(len(self.rows))])
        return np.where(values == self.nulls.get(column, np.nan), np.nan, values)

    def value(self, row: int, column: int) -> float:
        cell, where = self.rows[row][column], f"{self.path}, line {self.lines[row]}"
        if is_blank(cell):
            return np.nan
        if COMMA_NUMBER.fullmatch(cell):
            if doubtful := self._doubtful_number:
                raise InputError(
                    f"{self.path}: the mark in '{doubtful}' could be for decimals or thousands; "
                    "use one decimal mark throughout, and no thousands separator"
                )
            cell = cell.replace(",", ".")
        return required_number(cell, where)

    def require(self, holds: ArrayLike, complaint: str) -> None:
        """Name the first row for which `holds` is false."""
        if not np.all(holds):
            raise InputError(f"{self.path}, line {self.lines[int(np.argmin(holds))]}: {complaint}")

    @cached_property
    def _doubtful_number(self) -> str | None:
        """In a table with commas in its numbers: one that can be read in two ways."""
        cells = [cell for row in self.rows for cell in row]
        commas = list(filter(COMMA_NUMBER.fullmatch, cells))
        points = [cell for cell in cells if "." in cell and number(cell) is not None]
        if not points and (self.comma_is_decimal or not all(map(_THOUSANDS.fullmatch, commas))):
            return None
        return next(filter(_THOUSANDS.fullmatch, commas + points), None)


def parse_table(
    path: Path, text: str, known: str, numeric: bool = True, most_lines: float = limits.TABLE_LINES
) -> Table:
    """`known` matches the column names that may occur, which tells the header from a title."""
    if text.count("\n") > most_lines:
        raise InputError(f"{path}: longer than the limit of {most_lines:,} lines")
    lines, separator = split_lines(path, text)
    names, rows = (numeric_layout if numeric else text_layout)(path, lines, known)
    cells, numbers = [row.cells for row in rows], [row.number for row in rows]
    return Table(path, names, cells, numbers, comma_is_decimal=separator == ";")


def distinct(columns: ArrayLike, notes: list[str]) -> Array:
    """The places of the rows, sorted column by column, without those that repeat another."""
    keys = np.nan_to_num(columns)
    order = np.unique(keys, axis=1, return_index=True)[1]
    if repeats := keys.shape[1] - len(order):
        notes.append(f"{repeats} rows repeat another exactly and are used once")
    return order
