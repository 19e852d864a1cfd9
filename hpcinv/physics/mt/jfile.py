"""Jones's J-files, as BIRRP writes them. -999 marks a missing value."""

import re
from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.constants import OHM_PER_FIELD_UNIT
from hpcinv.base.errors import InputError
from hpcinv.physics.mt.sounding import (
    COMPONENTS,
    Sounding,
    apparent_resistivity,
    impedance,
    unfolded_yx,
)
from hpcinv.tables.text import fortran_numbers, number_or_nan

_TITLE = re.compile(r"[ \t]*([ZR](?:XX|XY|YX|YY))\b(.*)", re.IGNORECASE)


def parse_jfile(path: Path, text: str) -> Sounding:
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip()[:1] not in "#"]
    blocks, labels = {}, ""
    for i, (_, line) in enumerate(lines):
        if title := _TITLE.fullmatch(line):
            name = title[1].lower()
            blocks[name] = _rows(path, lines[i:], 4 if name[0] == "z" else 7)
            labels += title[2].lower()
    sounding = Sounding.blank(np.unique([row[0] for rows in blocks.values() for row in rows]))
    unit = _unit(blocks, labels, sounding, path)
    for component, (i, j) in COMPONENTS.items():
        if (rows := blocks.get(f"z{component}")) is not None:
            z, error = unit * (rows[:, 1] + 1j * rows[:, 2]), unit * rows[:, 3]
        elif (rows := blocks.get(f"r{component}")) is not None:  # rho, phase, and their bounds
            phase = unfolded_yx(rows[:, 2], sounding) if component == "yx" else rows[:, 2]
            z = impedance(rows[:, 1], phase, rows[:, 0])
            error = abs(z) * np.radians(abs(rows[:, 5] - rows[:, 6])) / 2
        else:
            continue
        if len(set(rows[:, 0])) < len(rows):
            raise InputError(f"{path}: a period comes twice in the block for {component}")
        at = np.searchsorted(sounding.frequency, rows[:, 0])
        sounding.z[at, i, j], sounding.z_error[at, i, j] = z, error
    head = dict(re.findall(r"^>[ \t]*(\w+)[ \t]*=(.*)", text.lower(), re.MULTILINE))
    for key in ("latitude", "longitude", "elevation"):
        setattr(sounding, key, number_or_nan(head.get(key, "")))
    sounding.rotation[:] = number_or_nan(head.get("azimuth", "0"))
    return sounding


def _rows(path: Path, lines: list[tuple[int, str]], width: int) -> Array:
    """From a title, a count and that many rows. The first column comes out as frequency."""
    count = lines[1][1].strip() if len(lines) > 1 else ""
    if not re.fullmatch("[0-9]{1,8}", count) or int(count) + 2 > len(lines):
        raise InputError(f"{path}, line {lines[0][0]}: the block lacks its count, or is cut short")
    rows = np.empty((int(count), width))
    for row, (n, line) in zip(rows, lines[2:], strict=False):
        values = fortran_numbers(line, f"{path}, line {n}")
        if len(values) < width:
            raise InputError(f"{path}, line {n}: expected at least {width} numbers")
        row[:] = values[:width]
    rows[rows == -999] = np.nan
    rows = rows[np.isfinite(rows[:, 0])]
    rows[:, 0] = np.where(rows[:, 0] < 0, -rows[:, 0], 1 / rows[:, 0])  # negative: Hz
    return rows


def _unit(blocks: dict[str, Array], labels: str, sounding: Sounding, path: Path) -> float:
    """BIRRP labels field units "S.I.", so the file's own resistivities decide where it has any."""
    z, rho = blocks.get("zxy"), blocks.get("rxy")
    if z is not None and rho is not None and len(z) == len(rho):
        squares = rho[:, 1] / apparent_resistivity(z[:, 1] + 1j * z[:, 2], z[:, 0])
        for unit in (1.0, OHM_PER_FIELD_UNIT):
            if np.sum(abs(squares / unit**2 - 1) < 0.5) > np.isfinite(squares).sum() / 2:
                if unit != 1 and "field" not in labels:
                    sounding.notes.append("the impedances are in field units, whatever their label")
                return unit
        raise InputError(f"{path}: its impedances and its resistivities agree in no known unit")
    sounding.unit_is_known = "field" in labels or z is None
    return OHM_PER_FIELD_UNIT if "field" in labels else 1.0
