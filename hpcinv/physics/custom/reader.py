"""Tables of any data by frequency: for each channel a real or complex value, and its error."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.tables.columns import ERROR, FREQUENCY, PERIOD, is_named
from hpcinv.tables.table import Table, distinct, parse_table
from hpcinv.tables.text import read_text

_AXIS = f"{FREQUENCY}|{PERIOD}"
_ERROR, _REAL, _IMAGINARY = (rf"{w}.*|.*{w}\d*" for w in (ERROR, "(re|real)", "(im|imag)"))


@dataclass
class Channels:
    """A series is a real channel, or one part of a complex one."""

    frequency: Array  # Hz, falling
    labels: list[str]
    values: Array  # (series, frequency)
    errors: Array
    notes: list[str]


def read_channels(path: Path, is_complex: bool) -> Channels:
    table = parse_table(path, read_text(path), rf"{_AXIS}|(value|re|im|{ERROR})\d*")
    axis = _axis_column(table)
    values, errors = _channel_columns(table, axis, 2 if is_complex else 1)
    if len(values) * len(table.rows) > limits.DATA_PER_SET:
        raise InputError(f"{path}: more than {limits.DATA_PER_SET:,} values")
    columns = np.array([table.numbers(i) for i in (axis, *values, *errors)])
    table.require(np.isfinite(columns).all(axis=0), "a value is missing")
    table.require(columns[0] > 1e-100, "the frequency or period must be above zero")
    table.require((columns[-len(errors) :] > 0).all(axis=0), "errors must be above zero")
    if table.find(PERIOD) == axis:
        columns[0] = 1 / columns[0]
    notes: list[str] = []
    columns = columns[:, distinct(-columns, notes)]
    labels = [table.names[i] if table.names else f"column {i + 1}" for i in values]
    return Channels(columns[0], labels, columns[1 : -len(errors)], columns[-len(errors) :], notes)


def _axis_column(table: Table) -> int:
    if not table.names:
        return 0
    if (axis := table.find(_AXIS)) is None:
        raise InputError(f"{table.path}: expected frequency_hz or period_s; {table.outline}")
    return axis


def _channel_columns(table: Table, axis: int, parts: int) -> tuple[list[int], list[int]]:
    """The columns of each series and of its error. Errors are found by name, or else by place."""
    names = table.names or ["?"] * table.width
    rest = [i for i in table.numeric_columns() if i != axis and (i or names[i])]  # not an index
    errors = [i for i in rest if is_named(names[i], _ERROR)] or rest[parts :: parts + 1]
    values = [i for i in rest if i not in errors]
    if not errors or len(values) != parts * len(errors):
        raise InputError(
            f"{table.path}: expected frequency, then {'re, im' if parts > 1 else 'value'} and "
            f"error for each channel; {table.outline}"
        )
    for at in range(0, len(values) if parts > 1 else 0, 2):
        first, second = values[at : at + 2]
        if is_named(names[first], _REAL) and not is_named(names[second], _IMAGINARY):
            raise InputError(f"{table.path}: '{names[first]}' must be beside its imaginary part")
        if is_named(names[first], _IMAGINARY) and is_named(names[second], _REAL):
            values[at : at + 2] = second, first
    return values, np.repeat(errors, parts).tolist()
