"""One entry to all formats of dispersion, which are told apart by their content."""

from pathlib import Path

import numpy as np

from hpcinv.base.errors import InputError
from hpcinv.base.phrases import counted, listed
from hpcinv.physics.dispersion import cps, target
from hpcinv.physics.dispersion.keys import DispersionData
from hpcinv.physics.dispersion.measurements import Measurements
from hpcinv.physics.dispersion.table import GEOPSY, is_dispersion_table, parse_dispersion_table
from hpcinv.tables.text import read_bytes


def read_dispersion(path: Path, settings: DispersionData | None = None) -> Measurements:
    """Those that have a value."""
    settings, text = settings or DispersionData(file=""), target.unpacked(path, read_bytes(path))
    with np.errstate(all="ignore"):
        if target.SIGNATURE.search(text):
            settings.reading.refuse_for(path, "a Dinver target")
            found = target.parse_target(path, text, settings)
        elif cps.SIGNATURE.search(text):
            settings.reading.refuse_for(path, "a SURF96 or MFT96 file")
            found = cps.parse_cps(path, text)
        else:
            found = parse_dispersion_table(path, text, settings)
    absent = ~np.isfinite(found.value) | (found.value == 0) | np.isinf(found.error)
    absent |= np.isnan(found.period)
    if absent.all():
        raise InputError(f"{path}: every velocity is missing")
    if absent.any():
        found.warnings.append(
            f"left out, as a number is missing or the error infinite: "
            f"{counted(absent.sum(), 'value')}, on line {listed(found.lines[absent].tolist(), 5)}"
        )
    found = found.rows(~absent)
    for holds, complaint in (
        (found.value > 0, "the velocity is not above zero"),
        (~(found.error < 0), "the error is negative"),
        (
            (found.period > 0) & np.isfinite(found.period),
            "the period must be above zero",
        ),
    ):
        if not holds.all():
            raise InputError(f"{path}, line {found.lines[holds.argmin()]}: {complaint}")
    return found


def holds_dispersion(path: Path) -> bool:
    text = target.unpacked(path, read_bytes(path))
    is_own_format = target.SIGNATURE.search(text) or cps.SIGNATURE.search(text)
    if is_own_format or GEOPSY.search(text) or is_dispersion_table(path, text):
        return True
    return len(read_dispersion(path).period) > 0
