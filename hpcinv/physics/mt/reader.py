"""One entry to all MT formats, which are told apart by their content."""

import os
import re
from pathlib import Path

import numpy as np

from hpcinv.base.errors import InputError
from hpcinv.physics.mt.edi import parse_edi
from hpcinv.physics.mt.emtf_xml import parse_emtf_xml
from hpcinv.physics.mt.jfile import parse_jfile
from hpcinv.physics.mt.modem import parse_modem
from hpcinv.physics.mt.sounding import Sounding
from hpcinv.physics.mt.table import is_mt_table, parse_mt_table
from hpcinv.physics.mt.zfile import parse_zfile
from hpcinv.tables.text import read_text

_MODEM = r"^[ \t]*>[ \t]*(full_|off_diagonal_|phase_tensor)"
_SIGNATURES = (
    (r"\A\s*<", parse_emtf_xml),
    (r"^[ \t]*>[ \t]*(head|freq|=)", parse_edi),
    (r"^[ \t]*inverse coherent signal power", parse_zfile),
    (r"^[ \t]*[zr](xy|yx)\b.*\n[ \t\n]*\d+[ \t]*$", parse_jfile),
    ("", parse_mt_table),
)


def read_mt(path: str | os.PathLike[str], station: str | None = None) -> Sounding:
    """Read an MT sounding from an EDI, EMTF XML, Z-, J- or ModEM file, or a table.

    The result has `frequency` (Hz, falling), and `z` and `z_error` (n, 2, 2) in ohm, NaN where
    the file has no value. No rotation and no error floor are applied. A ModEM file gives the
    site `station`, by default its first; `sites` lists them all.

    >>> sounding = hpcinv.read_mt("site.edi")
    >>> phase = np.degrees(np.angle(sounding.z[:, 0, 1]))
    """
    path = Path(path)
    text = read_text(path)

    def has(signature: str) -> object:
        return re.search(signature, text, re.IGNORECASE | re.MULTILINE)

    with np.errstate(all="ignore"):  # what overflows is refused or marked missing
        if has(_MODEM):
            return parse_modem(path, text, station).finished(path)
        if station is not None:
            raise InputError(f"{path}: holds one site; 'station' is for ModEM files")
        parse = next(parse for signature, parse in _SIGNATURES if has(signature))
        return parse(path, text).finished(path)


def holds_mt(path: Path) -> bool:
    text = read_text(path)
    signatures = [_MODEM, *(signature for signature, _ in _SIGNATURES if signature)]
    if any(re.search(each, text, re.IGNORECASE | re.MULTILINE) for each in signatures):
        return True
    return is_mt_table(path, text)
