"""Dispersion measurements, from SURF96 files or tables."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.tables.columns import ERROR, FREQUENCY, PERIOD, simplified
from hpcinv.tables.table import parse_table
from hpcinv.tables.text import read_text, required_number

_SPEED = "(kms|ms|kmsec|msec)?"
_COLUMNS = (
    f"{PERIOD}|{FREQUENCY}",
    f"(rayleigh|love)?((phase|group)?(v|vel|velocity|c|u)|phase|group){_SPEED}",
    f"(v|vel|velocity)?{ERROR}{_SPEED}",
)
_WAVES, _VELOCITIES = {"R": "rayleigh", "L": "love"}, {"C": "phase", "U": "group"}


@dataclass
class Measurements:
    """One entry for each. A wave or velocity type is "" and a mode -1 where it is not stated."""

    period: Array  # s
    value: Array  # km/s
    error: Array  # km/s; NaN where absent
    wave: Array
    velocity: Array
    mode: Array
    lines: Array
    unit_stated: bool = False
    warnings: list[str] = field(default_factory=list)


def read_dispersion(path: Path) -> Measurements:
    text = read_text(path)
    is_surf96 = re.search(r"^[ \t]*SURF96[ \t]+[RL][ \t]", text, re.IGNORECASE | re.MULTILINE)
    with np.errstate(all="ignore"):
        found = _from_surf96(path, text) if is_surf96 else _from_table(path, text)
    low, high = limits.PERIOD
    in_range = (found.period >= low) & (found.period <= high)
    for holds, complaint in (
        (in_range, f"the period must be {low:g} to {high:g} s"),
        (found.value > 0, "the velocity is missing, or not above zero"),
        (~(found.error < 0), "the error is negative"),
    ):
        if not holds.all():
            raise InputError(f"{path}, line {found.lines[holds.argmin()]}: {complaint}")
    return found


def _from_surf96(path: Path, text: str) -> Measurements:
    """Lines of: SURF96, R or L, C or U, a flag, mode, period, velocity, error."""
    rows: list[tuple[object, ...]] = []
    for n, line in enumerate(text.split("\n"), 1):
        words, where = line.upper().split(), f"{path}, line {n}"
        if not words or words[0][0] in "#%!" or (not rows and "SURF96" not in words[0]):
            continue
        if len(words) > 2 and words[2] == "G":  # attenuation
            continue
        if len(words) < 8 or not re.match("SURF96 [RL] [CU] ", " ".join(words)):
            raise InputError(f"{where}: expected SURF96 R|L C|U flag mode period velocity error")
        mode, *numbers = (required_number(word.replace(",", "."), where) for word in words[4:8])
        if mode not in range(limits.MODE + 1):
            raise InputError(f"{where}: the mode must be 0 to {limits.MODE}")
        rows.append((*numbers, _WAVES[words[1]], _VELOCITIES[words[2]], int(mode), n))
    if not rows:
        raise InputError(f"{path}: holds no phase or group velocity")
    period, value, error, wave, velocity, modes, lines = map(np.array, zip(*rows, strict=True))
    return Measurements(period, value, error, wave, velocity, modes, lines)


def _from_table(path: Path, text: str) -> Measurements:
    table = parse_table(path, text, "|".join(_COLUMNS))
    places = table.in_order(_COLUMNS, "period (s), velocity (km/s)")
    axis, value, *error = (table.numbers(i) for i in places)
    names = [simplified(table.names[i]) if table.names else "" for i in places]
    units = {match[0] for name in names[1:] if (match := re.search("k?ms(?=(ec)?$)", name))}
    if len(units) > 1:
        raise InputError(f"{path}: one column is in m/s and one in km/s")
    unit, count = 1e-3 if units == {"ms"} else 1.0, len(axis)

    def stated(words: dict[str, str]) -> Array:
        return np.full(count, next((word for word in words.values() if word in names[1]), ""))

    return Measurements(
        1 / axis if re.fullmatch(FREQUENCY, names[0]) else axis,
        unit * value,
        unit * error[0] if error else np.full(count, np.nan),
        stated(_WAVES),
        stated(_VELOCITIES),
        np.full(count, -1),
        np.array(table.lines),
        unit_stated=bool(units),
        warnings=[] if error else table.remarks_on_rest(places),
    )
