"""Tables of any data by frequency: for each channel a real or complex value, and its error."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import listed
from hpcinv.tables.columns import ERROR, FREQUENCY, PERIOD, Quantity, is_named
from hpcinv.tables.parsing import Reading, parse_table
from hpcinv.tables.table import Table, distinct
from hpcinv.tables.text import read_text

_AXIS = f"{FREQUENCY.pattern}|{PERIOD.pattern}"
_ANY = Quantity("")
_ERROR, _REAL, _IMAGINARY = (
    rf"{w}.*|.*{w}\d*(percent)?"
    for w in ("(err|errors?|std|stdev|stddev|sd|sigma|uncertainty)", "(re|real)", "(im|imag)")
)


@dataclass
class Channels:
    """A series is a real channel, or one part of a complex one."""

    frequency: Array  # Hz, falling
    labels: list[str]
    values: Array  # (series, frequency)
    errors: Array
    notes: list[str]
    warnings: list[str]


def read_channels(path: Path, is_complex: bool, reading: Reading) -> Channels:
    """A value or error that is missing leaves a gap."""
    table = parse_table(path, read_text(path), rf"{_AXIS}|(value|re|im|{ERROR})\d*", reading)
    frequency = _frequencies(table)
    values, errors = _channel_columns(table, 2 if is_complex else 1)
    if len(values) * len(table.rows) > limits.DATA_PER_SET:
        raise InputError(f"{path}: more than {limits.DATA_PER_SET:,} values")
    numbers = np.array([table.read(_ANY, i).values for i in values])
    sizes = np.hypot(numbers[::2], numbers[1::2]).repeat(2, axis=0) if is_complex else abs(numbers)
    shares = [[is_named(table.label(i), ".*percent")] for i in errors]
    sigma = np.array([table.read(_ANY, i).values for i in errors]) * np.where(
        shares, sizes / 100, 1
    )
    table.require(~(sigma <= 0).any(axis=0), "errors must be above zero")
    if (gaps := ~(np.isfinite(numbers) & np.isfinite(sigma))).any():
        numbers[gaps] = sigma[gaps] = np.nan
        lines = listed(np.array(table.lines)[gaps.any(axis=0)].tolist(), 5)
        table.warnings.append(
            f"left out, as the value or its error is missing: data on line {lines}"
        )
    if gaps.all():
        raise InputError(f"{path}: every value is missing")
    table.name_the_rest(has_errors=True)
    columns = np.vstack([frequency, numbers, sigma])[:, ~gaps.all(axis=0)]
    columns = columns[:, distinct(-columns, table.notes)]
    parts = columns[1 : -len(errors)], columns[-len(errors) :]
    return Channels(
        columns[0], [table.label(i) for i in values], *parts, table.notes, table.warnings
    )


def _frequencies(table: Table) -> Array:
    if (axis := table.find(_AXIS) if table.names else 0) is None:
        raise InputError(f"{table.path}: expected frequency_hz or period_s; {table.outline}")
    if axis in table.matching(PERIOD.pattern):
        return 1 / table.along(PERIOD, axis)
    return table.along(FREQUENCY, axis)


def _channel_columns(table: Table, parts: int) -> tuple[list[int], list[int]]:
    """The columns of each series and of its error. Errors are found by name, or else by place."""
    names = table.names or ["?"] * table.width
    rest = [i for i in table.numeric_columns() if i not in table.used]
    rest = [
        i for i in rest if names[i] or (i and i not in table.renamed)
    ]  # no index, none left out
    if own := [i for i in rest if i in table.renamed and not is_named(names[i], _ERROR)]:
        rest = [i for i in rest if i in own or is_named(names[i], _ERROR)]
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
