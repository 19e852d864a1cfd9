"""One entry to all MT formats, which are told apart by their content."""

import os
import re
from pathlib import Path

import numpy as np

from hpcinv.data.edi import parse_edi
from hpcinv.data.mt_table import parse_mt_table
from hpcinv.data.sounding import Sounding
from hpcinv.data.text import read_text


def read_mt(path: str | os.PathLike[str], station: str | None = None) -> Sounding:
    """Read an MT sounding from an EDI file or a table.

    The result has `frequency` (Hz, falling), and `z` and `z_error` (n, 2, 2) in ohm, NaN where
    the file has no value. No rotation and no error floor are applied.
    """
    path = Path(path)
    text = read_text(path)
    is_edi = re.search(r"^[ \t]*>[ \t]*(HEAD|FREQ|=)", text, re.IGNORECASE | re.MULTILINE)
    with np.errstate(all="ignore"):  # what overflows is refused or marked missing
        return (parse_edi if is_edi else parse_mt_table)(path, text).finished(path)
