"""A table's cells, and the numbers in its columns."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError, suggestion
from hpcinv.base.phrases import counted, listed
from hpcinv.tables.cells import COMMA_NUMBER, is_blank, is_meant_as_number
from hpcinv.tables.columns import Quantity, bracketed, is_named, simplified
from hpcinv.tables.text import number, required_number

# What programs write for a missing value, beside anything over HUGE.
USUAL_MARKS = (-999, -999.9, -999.99, -999.25, -9999, -9999.9, -9999.99, -12345, -99999, -999999)
HUGE = 1e30
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[,.]\d{3}")


class Column(NamedTuple):
    name: str
    unit: str  # simplified; empty if the file states none
    values: Array  # times the size of that unit; NaN where missing

    def error_of(self, values: Array) -> Array:
        """As the errors of `values`, in their unit even if it is given in per cent."""
        return self.values * abs(values) if self.unit == "percent" else self.values


@dataclass
class Table:
    """Cells of text. Only the columns that are asked for have to hold numbers."""

    path: Path
    names: list[str]  # empty if there is no header
    rows: list[list[str]]
    lines: list[int]  # where each row stands in the file
    comma_is_decimal: bool = False  # even in 1,234
    nulls: dict[int, list[float]] = field(default_factory=dict)  # stated marks, by column
    comments: dict[int, str] = field(default_factory=dict)  # and titles, by line
    renamed: dict[int, str] = field(default_factory=dict)  # by the user; each has its old name
    used: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def width(self) -> int:
        return len(self.rows[0])

    @property
    def outline(self) -> str:
        """For messages."""
        if self.names:
            return f"its columns are {listed([self.label(i) for i in range(len(self.names))])}"
        return f"it has {self.width} columns, and no header of that length"

    def label(self, column: int) -> str:
        return self.names[column] if self.names and self.names[column] else f"column {column + 1}"

    def matching(self, pattern: str) -> list[int]:
        """The columns whose simplified names match. The user's names count before the file's."""
        found = [i for i, name in enumerate(self.names) if is_named(name, pattern)]
        return [i for i in found if i in self.renamed] or found

    def find(self, pattern: str) -> int | None:
        """The one such column, if there is one. A single letter gives way to a longer name."""
        found = self.matching(pattern)
        found = [i for i in found if len(simplified(self.names[i])) > 1] or found
        if len(found) > 1:
            twins = " and ".join(f"'{self.names[i]}'" for i in found[:2])
            raise InputError(
                f"{self.path}: the columns {twins} mean the same; choose one with the key columns"
            )
        self.used.update(found)
        return found[0] if found else None

    def index(self, name: str | int) -> int:
        """The column that the user calls `name`, or its number from 1."""
        if name in self.names and self.names.count(str(name)) == 1:
            return self.names.index(str(name))
        if re.fullmatch(r"-?[0-9]{1,9}", str(name)):
            if not 1 <= int(name) <= self.width:
                raise InputError(f"{self.path}: no column {name}; they are 1 to {self.width}")
            return int(name) - 1
        if (found := self.find(re.escape(simplified(str(name))))) is None:
            advice = suggestion(str(name), self.names) if self.names else self.outline
            raise InputError(f"{self.path}: no column '{name}'; {advice}")
        return found

    def numeric_columns(self) -> list[int]:
        """All but those that hold words alone, or nothing."""
        columns = enumerate(zip(*self.rows, strict=True))
        return [i for i, cells in columns if any(map(is_meant_as_number, cells))]

    def in_order(self, quantities: Iterable[str], first_two: str) -> list[int]:
        """The columns of an axis, a value and perhaps an error: by name, or else by place."""
        found = [self.find(pattern) for pattern in quantities]
        if None not in found[:2]:
            return [i for i in found if i is not None]
        numeric = [i for i in self.numeric_columns() if i in found or i not in self.used]
        pairs = list(zip(found, numeric, strict=False))
        misplaced = any(named not in (None, place) for named, place in pairs)
        unknown = self.names and any(named is None for named, _ in pairs[::2])
        if len(numeric) not in (2, 3) or misplaced or unknown:
            raise InputError(
                f"{self.path}: expected {first_two} and perhaps error; {self.outline}. The key "
                "columns can name them"
            )
        return numeric

    def column(self, quantity: Quantity, index: int | None = None) -> Column | None:
        """The column of a quantity, if there is one."""
        index = self.find(quantity.pattern) if index is None else index
        return None if index is None else self.read(quantity, index)

    def read(self, quantity: Quantity, index: int) -> Column:
        unit, values = self.unit(quantity, index), self.numbers(index)
        marked = np.isin(values, USUAL_MARKS) | ((abs(values) >= HUGE) & np.isfinite(values))
        if marked.any():
            self.warnings.append(
                f"{values[marked][0]:g} in {self.label(index)} is taken to mark a missing value"
            )
        self.used.add(index)
        size = quantity.units.get(unit, 1.0)
        return Column(self.label(index), unit, size * np.where(marked, np.nan, values))

    def unit(self, quantity: Quantity, index: int) -> str:
        """That of the user's name for a column, or else of the file's."""
        for name in (self.names[index] if self.names else "", self.renamed.get(index, "")):
            if unit := quantity.unit_in(name):
                return unit
            if quantity.units and simplified(bracketed(name)):
                raise InputError(
                    f"{self.path}: the unit of the column '{name}' is unknown; in the key "
                    f"columns, give it a name that ends in one of {', '.join(quantity.units)}"
                )
        return ""

    def words(self, pattern: str) -> list[str] | None:
        index = self.find(pattern)
        return None if index is None else [row[index] for row in self.rows]

    def numbers(self, column: int) -> Array:
        """A column's values; NaN where a cell is blank or holds a stated mark."""
        cells = [row[column] for row in self.rows]
        if (values := _floats(cells)) is None:
            cells = ["nan" if is_blank(cell) else cell for cell in cells]
            values = _floats(
                [c.replace(",", ".") for c in cells] if self.comma_is_decimal else cells
            )
        if values is None:  # the slow way, which names the fault
            values = np.array([self.value(row, column) for row in range(len(self.rows))])
        return np.where(np.isin(values, self.nulls.get(column, ())), np.nan, values)

    def value(self, row: int, column: int) -> float:
        cell = self.rows[row][column]
        if is_blank(cell):
            return np.nan
        if COMMA_NUMBER.fullmatch(cell):
            if not self.comma_is_decimal and (doubtful := self.doubtful_number()):
                raise InputError(
                    f"{self.path}: the mark in '{doubtful}' could be for decimals or thousands; "
                    "use one decimal mark throughout, and no thousands separator"
                )
            self.comma_is_decimal, cell = True, cell.replace(",", ".")
        return required_number(cell, f"{self.path}, line {self.lines[row]}")

    def doubtful_number(self, sure_of_commas: bool = False) -> str | None:
        """In a table with commas in its numbers: one that can be read in two ways."""
        cells = [cell for row in self.rows for cell in row]
        commas = list(filter(COMMA_NUMBER.fullmatch, cells))
        points = [cell for cell in cells if "." in cell and number(cell) is not None]
        if not points and (sure_of_commas or not all(map(_THOUSANDS.fullmatch, commas))):
            return None
        return next(filter(_THOUSANDS.fullmatch, commas + points), None)

    def require(self, holds: ArrayLike, complaint: str) -> None:
        """Name the first row for which `holds` is false."""
        if not np.all(holds):
            raise InputError(f"{self.path}, line {self.lines[int(np.argmin(holds))]}: {complaint}")

    def keep(self, kept: Iterable[bool], why_not: str = "") -> None:
        """Drop the other rows. With `why_not`, a note names them."""
        kept = list(kept)
        dropped = [line for line, stays in zip(self.lines, kept, strict=True) if not stays]
        if len(dropped) == len(kept):
            raise InputError(f"{self.path}: every row is {why_not}")
        if dropped and why_not:
            self.notes.append(
                f"left out as {why_not}: {counted(len(dropped), 'row')}, on line "
                f"{listed(dropped, 5)}"
            )
        self.rows, self.lines = list(compress(self.rows, kept)), list(compress(self.lines, kept))

    def along(self, quantity: Quantity, index: int) -> Array:
        """The values of the axis, which are above zero. Rows that have none are dropped."""
        values = self.read(quantity, index).values
        self.require(~(values <= 0), f"{self.label(index)} must be above zero")
        self.keep(known := (values > 1e-100) & (values < 1e100), f"without {self.label(index)}")
        return values[known]

    def name_the_rest(self, has_errors: bool) -> None:
        """Say which columns are not used. One of them may have been meant as the error."""
        filled = [
            any(not is_blank(cell) for cell in cells) for cells in zip(*self.rows, strict=True)
        ]
        rest = [i for i in range(self.width) if filled[i] and i not in self.used]
        is_doubtful = not has_errors and set(rest) & set(self.numeric_columns())
        if rest:
            (self.warnings if is_doubtful else self.notes).append(
                f"these columns are not used: {listed([self.label(i) for i in rest])}"
            )


def _floats(cells: list[str]) -> Array | None:
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        return None


def distinct(columns: ArrayLike, notes: list[str]) -> Array:
    """The places of the rows, sorted column by column, without those that repeat another."""
    keys = np.nan_to_num(columns)
    order = np.unique(keys, axis=1, return_index=True)[1]
    if repeats := keys.shape[1] - len(order):
        notes.append(f"{repeats} rows repeat another exactly and are used once")
    return order
