"""One entry to all MT formats, which are told apart by their content."""

import os
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from hpcinv.base.errors import InputError
from hpcinv.physics.mt.edi import parse_edi
from hpcinv.physics.mt.emtf_xml import parse_emtf_xml
from hpcinv.physics.mt.jfile import parse_jfile
from hpcinv.physics.mt.modem import parse_modem
from hpcinv.physics.mt.occam import parse_occam
from hpcinv.physics.mt.saved import SIGN, parse_saved
from hpcinv.physics.mt.sounding import Sounding
from hpcinv.physics.mt.table import is_mt_table, parse_mt_table
from hpcinv.physics.mt.zfile import parse_zfile
from hpcinv.physics.mt.zonge import parse_zonge
from hpcinv.tables.parsing import Columns, Reading
from hpcinv.tables.text import read_text

_OF_MANY_SITES = {
    "a ModEM file": (r"^[ \t]*>[ \t]*(full_|off_diagonal_|phase_tensor|t[em]_imp)", parse_modem),
    "an Occam1D file": (r"^[ \t]*format[ \t]*:[ \t]*emdata_1", parse_occam),
    "a Zonge AVG file": (
        r"^.{0,80}\bfreq\b.{0,80}\b(ares\.mag|ephz\b.{0,80}\bphase)\b",
        parse_zonge,
    ),
}
_OF_ONE_SITE = {
    "a sounding that has been read": (rf"\A{SIGN}$", parse_saved),
    "an EMTF XML file": (r"\A\s*<(?![\s\S]{0,200}<dinver|dinver)", parse_emtf_xml),
    "an EDI file": (r"^[ \t]*>[ \t]*(head|freq|=)", parse_edi),
    "a Z-file": (r"^[ \t]*inverse coherent signal power", parse_zfile),
    "a J-file": (r"^[ \t]*[zr](xy|yx|te|tm|av|de)\b.*\n[ \t\n]*\d+[ \t]*$", parse_jfile),
}
_FORMATS: dict[str, tuple[str, Callable[..., Sounding]]] = {**_OF_MANY_SITES, **_OF_ONE_SITE}


def read_mt(
    path: str | os.PathLike[str], station: str | None = None, *, columns: Columns | None = None
) -> Sounding:
    """Read an MT sounding from an EDI, EMTF XML, Z-, J-, ModEM, Occam1D or AVG file, or a table.

    The result has `frequency` (Hz, falling), and `z` and `z_error` (n, 2, 2) in ohm, NaN where
    the file has no value. No rotation and no error floor are applied. A ModEM, Occam1D or AVG file
    gives the site `station`, by default its first; `sites` lists them all. `columns` names those
    of a table, as in a run file. The result may be changed, and then stand for a data file.

    >>> sounding = hpcinv.read_mt("site.edi")
    >>> phase = np.degrees(np.angle(sounding.z[:, 0, 1]))
    >>> run = hpcinv.suggest(sounding.rows(sounding.frequency > 3))
    """
    return read_sounding(Path(path), Reading(columns, station=station))


def read_sounding(path: Path, reading: Reading) -> Sounding:
    text = read_text(path)
    with np.errstate(all="ignore"):  # what overflows is refused or marked missing
        if not (name := _format_of(text)):
            return parse_mt_table(path, text, reading).finished(path)
        reading.refuse_for(path, name)
        if name in _OF_MANY_SITES:
            return _FORMATS[name][1](path, text, reading.station).finished(path)
        if reading.station is not None:
            raise InputError(f"{path}: is {name}, which holds one site, so station does not apply")
        return _FORMATS[name][1](path, text).finished(path)


def _format_of(text: str) -> str:
    flags = re.IGNORECASE | re.MULTILINE
    return next((name for name, (sign, _) in _FORMATS.items() if re.search(sign, text, flags)), "")


def holds_mt(path: Path) -> bool:
    text = read_text(path)
    return bool(_format_of(text)) or is_mt_table(path, text)
