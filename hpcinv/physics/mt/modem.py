"""ModEM data files, which hold many sites. The error column is a standard error."""

from pathlib import Path

import numpy as np

from hpcinv.base.errors import InputError, suggestion
from hpcinv.physics.mt.sounding import COMPONENTS, Sounding, ohm_per
from hpcinv.tables.text import number_or_nan, required_number

_IMPEDANCE_BLOCKS = ("full_impedance", "off_diagonal_impedance")


def parse_modem(path: Path, text: str, station: str | None) -> Sounding:
    """The named site, or else the first."""
    header: list[str] = []
    sites: dict[str, list[tuple[str, list[str], list[str]]]] = {}
    for n, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith(">"):  # six such lines: type, time convention, units, rotation, ...
            header = [*header[: len(header) % 6], line[1:].strip()]
        elif line[:1] not in "#" and header and header[0].lower() in _IMPEDANCE_BLOCKS:
            words = line.split()
            if len(header) < 6 or len(words) < 11 or words[7][1:].lower() not in COMPONENTS:
                raise InputError(f"{path}, line {n}: expected six > lines, then rows of 11 fields")
            sites.setdefault(words[1], []).append((f"{path}, line {n}", header, words))
    if not sites:
        raise InputError(f"{path}: holds no block of impedances")
    name = next(iter(sites)) if station is None else station
    if name not in sites:
        raise InputError(f"{path}: has no site '{name}'; {suggestion(name, sites)}")
    periods = [required_number(words[0], where) for where, _, words in sites[name]]
    unique, rows = np.unique(periods, return_inverse=True)
    sounding = Sounding.blank(1 / unique)
    for row, (where, header, words) in zip(rows, sites[name], strict=True):
        real, imaginary, error = (required_number(word, where) for word in words[8:11])
        place, unit = (row, *COMPONENTS[words[7][1:].lower()]), ohm_per(header[2], where)
        if error < 0 or np.isfinite(sounding.z[place]):
            raise InputError(f"{where}: the error is negative, or the value comes twice")
        if error < 1e10:  # a huge error masks a value
            sounding.z[place] = unit * complex(real, imaginary)
            sounding.z_error[place] = unit * error
    sounding.obey(header[1])
    sounding.name, sounding.sites = name, list(sites)
    sounding.rotation[:] = number_or_nan(header[3])
    sounding.latitude, sounding.longitude = map(number_or_nan, words[2:4])
    return sounding
