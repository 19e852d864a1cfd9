"""From text to a table, with any common separator, title and header, and the user's names."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from hpcinv.base import limits
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import listed
from hpcinv.tables.cells import COMMA_NUMBER, split_lines
from hpcinv.tables.columns import is_named, simplified
from hpcinv.tables.foreign import refuse_text
from hpcinv.tables.table import Table
from hpcinv.tables.table_layout import Layout, numeric_layout, text_layout
from hpcinv.tables.text import number

# The names of all columns in order, or {name: the file's own name or number}.
Columns = Sequence[str] | Mapping[str, str | int]

_STATION = "(station|site|sounding|stn|sta)(name|id|code|no|number)?"
_ACCEPTED = "use|used|inuse|valid|keep|accept|accepted|enabled|include|good|ok|weight|wt"
_REJECTED = "reject|rejected|skip|bad|exclude|excluded|masked|omit|outlier|ignore"
_FLAG = "(quality|qc)?flags?|quality|qc|mask"
_YES = {"true": 1, "yes": 1, "y": 1, "t": 1, "x": 1, "false": 0, "no": 0, "n": 0, "f": 0}


class Reading(NamedTuple):
    """What the run file says of how to read a table."""

    columns: Columns | None = None
    nulls: Sequence[float] = ()
    station: str | None = None
    is_expected: bool = False  # whether its reader takes a format that others refuse by name

    def refuse_for(self, path: Path, format_name: str) -> None:
        if self.columns or self.nulls:
            raise InputError(f"{path}: is {format_name}; the keys columns and null are for tables")


AS_IT_IS = Reading()


def laid_out(
    path: Path, text: str, known: str, reading: Reading = AS_IT_IS, numeric: bool = True
) -> tuple[Table, Layout, str | None]:
    """The table with the user's names, how its lines are laid out, and the mark between cells.

    `known` matches the column names that may occur, which tells the header from a title.
    """
    if text.count("\n") > limits.TABLE_LINES:
        raise InputError(f"{path}: longer than the limit of {limits.TABLE_LINES:,} lines")
    columns = reading.columns or {}
    if not (columns or reading.is_expected):
        refuse_text(path, text)
    own = columns.values() if isinstance(columns, Mapping) else ()
    own_names = [re.escape(simplified(name)) for name in own if isinstance(name, str)]
    known = "|".join([known, *(name for name in own_names if not name.isdigit())])
    lines, separator = split_lines(path, text)
    if numeric:
        layout = numeric_layout(path, lines, known, needs_names=not columns)
    else:
        layout = text_layout(path, lines, known)
    cells, numbers = [row.cells for row in layout.rows], [row.number for row in layout.rows]
    table = Table(path, layout.names, cells, numbers, warnings=layout.warnings)
    if any(COMMA_NUMBER.fullmatch(cell) for row in cells for cell in row):
        table.comma_is_decimal = not table.doubtful_number(sure_of_commas=separator == ";")
    rows = set(numbers)
    table.comments = {n: " ".join(cells) for n, cells, *_ in lines if n not in rows}
    if cells:
        apply_reading(table, reading)
    return table, layout, separator


def apply_reading(table: Table, reading: Reading) -> None:
    """Give the columns the user's names, and add the user's marks to the file's."""
    table.nulls = {i: [*table.nulls.get(i, ()), *reading.nulls] for i in range(table.width)}
    if not (columns := reading.columns):
        return
    if isinstance(columns, Mapping):
        names = {table.index(own): name for name, own in columns.items()}
        if len(names) < len(columns):
            raise InputError(f"{table.path}: columns names one column twice")
    elif len(columns) > table.width:
        raise InputError(f"{table.path}: columns has {len(columns)} names; {table.outline}")
    else:
        names = dict.fromkeys(range(table.width), "") | dict(enumerate(columns))
    before = table.names or [""] * table.width
    table.renamed = {i: before[i] for i in names}
    table.names = [names.get(i, name) for i, name in enumerate(before)]
    table.used.clear()


def parse_table(path: Path, text: str, known: str, reading: Reading = AS_IT_IS) -> Table:
    """The rows of one sounding, without those that the file itself rejects."""
    table = laid_out(path, text, known, reading)[0]
    _of_one_station(table, reading.station)
    for pattern, sense in ((_ACCEPTED, True), (_REJECTED, False)):
        for index in table.matching(pattern):
            _obey_flag(table, index, sense)
    for index in table.matching(_FLAG):
        table.used.add(index)
        if len({row[index] for row in table.rows}) > 1:
            table.warnings.append(
                f"the column '{table.names[index]}' may mark bad rows, but all are fitted; in the "
                "key columns, call it use if 0 marks them, or else reject"
            )
    return table


def refuse_idle_names(table: Table, known: Sequence[str]) -> None:
    """A name in the key `columns` that the reader had no use for is probably misspelt."""
    for index in table.renamed:
        if simplified(name := table.names[index]) and index not in table.used:
            raise InputError(
                f"{table.path}: columns: '{name}' is not a name that is used here; expected such "
                f'as {", ".join(known)}, or "" for a column to leave out'
            )


def chosen_station(path: Path, names: Sequence[str], station: str | None) -> str:
    """The user's among those that a file holds, or else its only one."""
    if station is None and len(names) > 1:
        raise InputError(
            f"{path}: holds {len(names)} stations; set station to one of {listed(names)}"
        )
    if station is None or station in names:
        return station or names[0]
    value = number(station)
    if alike := [name for name in names if value is not None and number(name) == value]:
        return alike[0]
    raise InputError(f"{path}: has no station '{station}'; it has {listed(names)}")


def _of_one_station(table: Table, station: str | None) -> None:
    if not (found := table.matching(_STATION)):
        if station is not None:
            raise InputError(f"{table.path}: has no column of stations, so station does not apply")
        return
    table.used.update(found)
    names, name = [], ""
    for row in table.rows:  # a spreadsheet may name a station in its first row alone
        names.append(name := row[found[0]] or name)
    wanted = chosen_station(table.path, list(dict.fromkeys(names)), station)
    table.keep(name == wanted for name in names)


def _obey_flag(table: Table, index: int, sense: bool) -> None:
    """With `sense`, a value above zero keeps its row; without, it rejects it."""
    cells = [row[index].lower().replace(",", ".") for row in table.rows]
    values = [_YES.get(cell, number(cell)) if cell else float(sense) for cell in cells]
    table.require([v is not None for v in values], f"{table.names[index]} must be such as 0 or 1")
    table.used.add(index)
    if len({value for value in values if value and value > 0}) > 1 and is_named(
        table.names[index], "weight|wt"
    ):
        table.notes.append("the weights are not used, but for those of zero")
    kept = [(value or 0) > 0 if sense else not value for value in values]
    table.keep(kept, f"rejected by the column '{table.names[index]}'")
