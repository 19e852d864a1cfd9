"""Jones's J-files, version 2.0. -999 marks a missing value.

A negative weight or resistivity marks a row as rejected.
"""

import re
from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.constants import OHM_PER_FIELD_UNIT
from hpcinv.base.errors import InputError
from hpcinv.physics.mt.components import Components
from hpcinv.physics.mt.sounding import Sounding, apparent_resistivity, in_hertz
from hpcinv.tables.text import fortran_numbers, number_or_nan

_TITLE = re.compile(r"[ \t]*([ZR](?:XX|XY|YX|YY|TE|TM|AV|DE))\b(.*)", re.IGNORECASE)
# The numbers that a row needs, and with its weights. Z: period, Re, Im, error. R: period,
# resistivity, phase, and the upper and lower bound of each.
_WIDTHS = {"z": (4, 5), "r": (7, 9)}
_INVARIANTS = ("av", "de")  # the average and the determinant


def parse_jfile(path: Path, text: str) -> Sounding:
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip()[:1] not in "#"]
    blocks, labels, components = {}, "", Components()
    for i, (n, line) in enumerate(lines):
        if title := _TITLE.fullmatch(line):
            if (name := title[1].lower()) in blocks:
                raise InputError(
                    f"{path}, line {n}: a second {title[1]} block; is it another site?"
                )
            blocks[name] = _rows(path, lines[i:], *_WIDTHS[name[0]])
            labels += title[2].lower()
    unit, is_known = _unit(blocks, labels, components.notes, path)
    for component in ("xx", "xy", "yx", "yy", "te", "tm", *_INVARIANTS):
        own = {kind: blocks[kind + component] for kind in "zr" if kind + component in blocks}
        name = "" if component in _INVARIANTS else component
        if own and name not in components.curves:
            _add(components, name, own, unit, path)
    sounding = components.sounding()
    sounding.unit = unit if any(name[0] == "z" for name in blocks) else None
    sounding.unit_is_known = is_known
    head = dict(re.findall(r"^>[ \t]*(\w+)[ \t]*=(.*)", text.lower(), re.MULTILINE))
    for key in ("latitude", "longitude", "elevation"):
        setattr(sounding, key, number_or_nan(head.get(key, "")))
    sounding.rotation[:] = number_or_nan(head.get("azimuth", "0"))
    return sounding


def _add(components: Components, name: str, own: dict[str, Array], unit: float, path: Path) -> None:
    """Its impedances if it has them. A rejection in either block counts."""
    rejected = []
    for kind, rows in own.items():
        is_rejected = (rows[:, _WIDTHS[kind][0] :] < 0).any(axis=1)
        rejected += rows[is_rejected | ((rows[:, 1] < 0) & (kind == "r")), 0].tolist()
    rows = own.get("z", own.get("r", np.empty(0)))
    if len(set(rows[:, 0])) < len(rows):
        raise InputError(f"{path}: a period comes twice in the block for {name}")
    if (dropped := np.isin(rows[:, 0], rejected)).any():
        components.notes.append(f"left out as rejected: Z{name} at {in_hertz(rows[dropped, 0])}")
    frequency, first, second, *rest = rows[~dropped].T
    if "z" in own:
        components.add_impedance(name, frequency, unit * (first + 1j * second), unit * rest[0])
    else:
        components.add_rho_phase(name, frequency, first, second, abs(rest[2] - rest[3]) / 2)


def _rows(path: Path, lines: list[tuple[int, str]], needed: int, width: int) -> Array:
    """From a title, a count and that many rows. The first column comes out as frequency."""
    count = lines[1][1].strip() if len(lines) > 1 else ""
    if not re.fullmatch("[0-9]{1,8}", count) or int(count) + 2 > len(lines):
        raise InputError(f"{path}, line {lines[0][0]}: the block lacks its count, or is cut short")
    rows = np.full((int(count), width), np.nan)
    for row, (n, line) in zip(rows, lines[2:], strict=False):
        values = fortran_numbers(line, f"{path}, line {n}")[:width]
        if len(values) < needed:
            raise InputError(f"{path}, line {n}: expected at least {needed} numbers")
        row[: len(values)] = values
    rows[rows == -999] = np.nan
    rows = rows[np.isfinite(rows[:, 0])]
    rows[:, 0] = np.where(rows[:, 0] < 0, -rows[:, 0], 1 / rows[:, 0])  # negative: Hz
    return rows


def _unit(
    blocks: dict[str, Array], labels: str, notes: list[str], path: Path
) -> tuple[float, bool]:
    """BIRRP labels field units "S.I.", so the file's own resistivities decide where it has any.

    Returns the unit in ohm, and whether it is certain.
    """
    for component in ("xy", "yx", "te", "tm"):
        z, rho = blocks.get(f"z{component}"), blocks.get(f"r{component}")
        if z is None or rho is None or len(z) != len(rho):
            continue
        squares = abs(rho[:, 1]) / apparent_resistivity(z[:, 1] + 1j * z[:, 2], z[:, 0])
        for unit in (1.0, OHM_PER_FIELD_UNIT):
            if np.sum(abs(squares / unit**2 - 1) < 0.5) > np.isfinite(squares).sum() / 2:
                if unit != 1 and "field" not in labels:
                    notes.append("the impedances are in field units, whatever their label")
                return unit, True
        raise InputError(f"{path}: its impedances and its resistivities agree in no known unit")
    return (OHM_PER_FIELD_UNIT, True) if "field" in labels else (1.0, False)
