"""Data files of Occam1DCSEM (Key 2009), of which the MT rows are read. Impedances are in ohm."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.physics.mt.components import Components
from hpcinv.physics.mt.sounding import COMPONENTS, Sounding
from hpcinv.tables.parsing import chosen_station
from hpcinv.tables.text import fortran_numbers

# A row's type is a name such as RhoZxy, or its number.
_FIRST_CODES = {"rho": 101, "phs": 102, "real": 111, "imag": 112, "log10rho": 121}
_TYPES = {
    label: (part, component)
    for part, first in _FIRST_CODES.items()
    for i, component in enumerate(COMPONENTS)
    for label in (f"{part}z{component}", str(first + 2 * i))
}

Parts = dict[str, Array]  # each (value or error, frequency)


def parse_occam(path: Path, text: str, station: str | None) -> Sounding:
    """A station is a receiver's number. With none given it is the first."""
    sections = _sections(text)
    if not {"frequencies", "data"} <= sections.keys():
        raise InputError(f"{path}: is an Occam1D file without its frequencies or its data")
    frequency = np.array(
        [
            f
            for n, line in sections["frequencies"]
            for f in fortran_numbers(line, f"{path}, line {n}")
        ]
    )
    rows = [(n, line.split()) for n, line in sections["data"] if line.split()[0] in _TYPES]
    if not rows:
        raise InputError(f"{path}: is an Occam1D file with no MT data; CSEM needs your own solver")
    for n, words in rows:
        if len(words) < 6 or not re.fullmatch("[0-9]{1,9}", words[1]):
            raise InputError(f"{path}, line {n}: expected type, three numbers, value and error")
    sites = list(dict.fromkeys(words[3] for _, words in rows))
    name = chosen_station(path, sites, sites[0] if station is None else station)
    found: dict[str, Parts] = defaultdict(dict)
    for n, (label, index, _, site, *numbers) in rows:
        part, component = _TYPES[label]
        if not 1 <= int(index) <= len(frequency):
            raise InputError(f"{path}, line {n}: there is no frequency number {index}")
        if site == name:
            values = found[component].setdefault(part, np.full((2, len(frequency)), np.nan))
            values[:, int(index) - 1] = fortran_numbers(" ".join(numbers), f"{path}, line {n}")[:2]
    sounding = _assembled(frequency, found)
    sounding.sites, sounding.is_table = sites, True
    if other := len(sections["data"]) - len(rows):
        sounding.notes.append(f"{other} rows are not MT data, and are not used")
    return sounding


def _sections(text: str) -> dict[str, list[tuple[int, str]]]:
    sections: dict[str, list[tuple[int, str]]] = {}
    current: list[tuple[int, str]] = []
    for n, line in enumerate(text.lower().split("\n"), 1):
        line = re.split("[!%]", line)[0].strip()
        if title := re.match(r"# *(\w+) *:", line):
            current = sections.setdefault(title[1], [])
        elif line and ":" not in line:
            current.append((n, line))
    return sections


def _assembled(frequency: Array, found: dict[str, Parts]) -> Sounding:
    components, absent = Components(), np.full((2, len(frequency)), np.nan)
    for name, parts in found.items():
        if {"real", "imag"} <= parts.keys():
            (real, first), (imaginary, second) = parts["real"], parts["imag"]
            components.add_impedance(name, frequency, real + 1j * imaginary, np.fmax(first, second))
            continue
        rho, error = parts.get("rho", absent)
        rho, error = np.where(rho > 0, rho, np.nan), error / (rho * np.log(10))
        if "log10rho" in parts:
            rho, error = 10 ** parts["log10rho"][0], parts["log10rho"][1]
        phase, phase_error = parts.get("phs", absent)
        components.add_rho_phase(name, frequency, rho, phase, phase_error, error)
    sounding = components.sounding()
    sounding.unit = 1.0 if sounding.log10_rho_errors is None else None
    return sounding
