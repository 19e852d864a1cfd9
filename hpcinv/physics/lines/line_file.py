"""What every format of lines provides."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from hpcinv.tables.columns import Quantity
from hpcinv.tables.table import Table
from hpcinv.tables.table_layout import cut_short

HEAD_ROWS = 300
Listener = Callable[[int], None] | None  # is told how many bytes have been read


class Record(NamedTuple):
    number: int  # of its line in the file
    text: str
    kind: str = ""  # of the line that it lies on, such as "Tie"; empty for a plain one
    line: str = ""  # as the last record such as "Line 10" names it


class LineFile(ABC):
    """Only its first rows are held."""

    path: Path
    head: Table  # with the user's names and all marks of a missing value
    header: dict[str, str]  # what its comments state, by keys in lower case
    units: dict[int, str]  # of columns, where they are stated apart from the names

    @abstractmethod
    def records(self, warnings: list[str], listener: Listener = None) -> Iterator[Record]: ...

    @abstractmethod
    def cells(self, record: Record) -> list[str]:
        """One for each column, perhaps with blanks around it."""

    def unit(self, quantity: Quantity, column: int) -> str:
        """The unit of that quantity which the user's name or the file states, or nothing."""
        stated = re.sub(r"\s.*", "", self.units.get(column, "").strip())
        names = self.head.label(column), self.head.renamed.get(column, ""), f"in {stated}"
        return next(filter(None, map(quantity.unit_in, names)), "")


class RecordFile(LineFile):
    """One with a record on each line, of which the last may have been cut short."""

    @abstractmethod
    def _all_records(self, listener: Listener) -> Iterator[Record]: ...

    @abstractmethod
    def _is_cut(self, last: Record, before: Record) -> bool: ...

    def records(self, warnings: list[str], listener: Listener = None) -> Iterator[Record]:
        before = last = None
        for record in self._all_records(listener):
            if last:
                yield last
            before, last = last, record
        if last and before and self._is_cut(last, before):
            warnings.append(cut_short(last.number))
        elif last:
            yield last
