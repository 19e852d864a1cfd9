"""ModEM data files, 3D and 2D, which hold many sites. The error column is a standard error."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hpcinv.base.errors import InputError
from hpcinv.physics.mt.components import PLACES, Components
from hpcinv.physics.mt.sounding import Sounding, ohm_per
from hpcinv.tables.parsing import chosen_station
from hpcinv.tables.text import number_or_nan, required_number

_IMPEDANCE_BLOCKS = ("full_impedance", "off_diagonal_impedance", "te_impedance", "tm_impedance")
MASKING_ERROR = 1e10


class _Row(NamedTuple):
    where: str
    header: list[str]  # six lines: type, time convention, units, rotation, ...
    words: list[str]


def parse_modem(path: Path, text: str, station: str | None) -> Sounding:
    """The named site, or else the first."""
    sites = _sites(path, text)
    name = chosen_station(path, list(sites), next(iter(sites)) if station is None else station)
    by_component = defaultdict(list)
    for where, header, words in sites[name]:
        period, *values = (required_number(word, where) for word in (words[0], *words[8:11]))
        if values[2] < 0:
            raise InputError(f"{where}: the error is negative")
        unit, sign = ohm_per(header[2], where), -1 if "-" in header[1] else 1
        by_component[_component(words)].append((period, *values, unit, sign))
    tables = {component: np.array(rows) for component, rows in by_component.items()}
    is_response = all((rows[:, 3] >= MASKING_ERROR).all() for rows in tables.values())
    components = Components()
    for component, (period, real, imaginary, error, size, signs) in (
        (key, rows.T) for key, rows in tables.items()
    ):
        if len(set(period)) < len(period):
            raise InputError(f"{path}: a period of {component.upper()} comes twice at {name}")
        masked = error >= MASKING_ERROR
        z = np.where(masked & (not is_response), np.nan, size * (real + 1j * signs * imaginary))
        components.add_impedance(component, 1 / period, z, np.where(masked, np.nan, size * error))
    sounding = components.sounding()
    if is_response:
        sounding.warnings.append("every error is huge, as in a response file, so none is used")
    if sign < 0:
        sounding.is_conjugated = True
        sounding.notes.append("the file is for exp(-i w t), and has been conjugated")
    sounding.name, sounding.sites, sounding.unit = name, list(sites), unit
    sounding.rotation[:] = number_or_nan(header[3])
    sounding.latitude, sounding.longitude = map(number_or_nan, words[2:4])
    return sounding


def _component(words: list[str]) -> str:
    return words[7].lower().removeprefix("z") or "?"


def _sites(path: Path, text: str) -> dict[str, list[_Row]]:
    header: list[str] = []
    sites: dict[str, list[_Row]] = {}
    blocks: dict[str, None] = {}
    for n, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith(">"):
            header = [*header[: len(header) % 6], line[1:].strip()]
            blocks[header[0]] = None
        elif line[:1] not in "#" and header and header[0].lower() in _IMPEDANCE_BLOCKS:
            words = line.split()
            if len(header) < 6 or len(words) < 11 or _component(words) not in PLACES:
                raise InputError(f"{path}, line {n}: expected six > lines, then rows of 11 fields")
            sites.setdefault(words[1], []).append(_Row(f"{path}, line {n}", header, words))
    if not sites:
        raise InputError(f"{path}: is a ModEM file with no impedances; it has {', '.join(blocks)}")
    return sites
