"""Zonge's AVG files, from MTEdit, CSAVGW and the older AMTAVG. Phases are in milliradians."""

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.physics.mt.components import Components
from hpcinv.physics.mt.sounding import Sounding, in_hertz
from hpcinv.tables.parsing import chosen_station
from hpcinv.tables.text import number_or_nan, required_number

# Each quantity's name in the present layout, and in AMTAVG's.
_NAMES = {
    "frequency": ("freq",),
    "rho": ("ares.mag", "resistivity"),
    "phase": ("z.phz", "phase"),
    "rho_percent": ("ares.%err", "%rho"),
    "phase_error": ("z.perr", "sphz"),
    "state": ("skp",),
    "rho_weight": ("z.mwgt",),
    "phase_weight": ("z.pwgt",),
}
GOOD = 2  # of Skp; 1 is skipped and 0 is bad


class _Row(NamedTuple):
    where: str
    cells: dict[str, str]
    keys: dict[str, str]  # the $ lines in force


def parse_zonge(path: Path, text: str, station: str | None) -> Sounding:
    """The named station, or else the first."""
    sites = _sites(path, text)
    name = chosen_station(path, list(sites), next(iter(sites)) if station is None else station)
    components = Components()
    for component, rows in sites[name].items():
        found = {key: _column(rows, names) for key, names in _NAMES.items()}
        skipped = (found["state"] < GOOD) & (found["state"] == GOOD).any()
        bad_rho = skipped | (found["rho_weight"] == 0) | ~(found["rho"] > 0)
        bad_phase = skipped | (found["phase_weight"] == 0)
        if (hit := found["frequency"][bad_rho | bad_phase]).size and component in ("xy", "yx"):
            components.notes.append(f"left out as skipped: Z{component} at {in_hertz(hit)}")
        components.add_rho_phase(
            component,
            found["frequency"],
            np.where(bad_rho, np.nan, found["rho"]),
            np.where(bad_phase, np.nan, np.degrees(found["phase"] / 1e3)),
            np.degrees(found["phase_error"] / 1e3),
            found["rho_percent"] / (100 * np.log(10)),
        )
    sounding, keys = components.sounding(), rows[0].keys
    sounding.name, sounding.sites, sounding.unit = name, list(sites), None
    sounding.latitude = number_or_nan(keys.get("gps.lat", ""))
    sounding.longitude = number_or_nan(keys.get("gps.lon", ""))
    sounding.rotation[:] = number_or_nan(keys.get("rx.hpr", "0").partition(",")[0])
    amperes = _column(rows, ("amps", "tx.amp"))
    if "csamt" in keys.get("survey.type", "").lower() or (amperes > 0).any():
        sounding.warnings.append(
            "these are controlled-source data, and are fitted as a plane wave; leave out the "
            "near field with the key frequencies"
        )
    return sounding


def _column(rows: list[_Row], names: tuple[str, ...]) -> Array:
    cells = (next((row.cells[n] for n in names if n in row.cells), "") for row in rows)
    pairs = zip(cells, rows, strict=True)
    return np.array([required_number(cell or "nan", row.where) for cell, row in pairs])


def _sites(path: Path, text: str) -> dict[str, dict[str, list[_Row]]]:
    """The rows of each component of each station."""
    sites: dict[str, dict[str, list[_Row]]] = defaultdict(lambda: defaultdict(list))
    keys, header = dict[str, str](), list[str]()
    for n, line in enumerate(map(str.strip, text.split("\n")), 1):
        cells = [cell.strip() for cell in line.split(",")] if "," in line else line.split()
        if key := re.fullmatch(r'\$ *([\w.:]+) *= *"?(.*?)"?', line):
            keys = keys | {key[1].lower(): key[2]}
        elif not any(cells) or line[0] in '\\/!"$':
            continue
        elif "freq" in map(str.lower, cells):
            header = [cell.lower() for cell in cells]
        elif header:
            if len(cells) < len(header):
                raise InputError(
                    f"{path}, line {n}: expected the {len(header)} cells of its header"
                )
            row = _Row(f"{path}, line {n}", dict(zip(header, cells, strict=False)), keys)
            label = row.cells.get("comp") or keys.get("rx.cmp", "Zxy")
            if axes := re.fullmatch(r"(?:z([xy])|e([xy])h)([xy])r?", label.lower()):
                stated = (keys.get(key) for key in ("rx.stn", "stn.name", "rx.gdpstn"))
                site = row.cells.get("station") or next(filter(None, stated), path.stem)
                sites[site]["".join(filter(None, axes.groups()))].append(row)
    if not sites:
        raise InputError(f"{path}: is a Zonge AVG file with no impedances")
    return sites
