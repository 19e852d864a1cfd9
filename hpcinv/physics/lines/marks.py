"""Numbers that may mark a missing value, in a file that does not say so."""

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.phrases import counted, listed
from hpcinv.physics.lines.reader import Rows
from hpcinv.tables.table import USUAL_MARKS

_MARKS = (*USUAL_MARKS, 9999, 99999, 999999, 9999.9, 9999.99, -9999999)
ABSURD = 1e8
NEAR = 3.0  # a factor


def without_marks(values: Array, name: str, rows: Rows, null_is_given: bool) -> Array:
    """NaN in place of each. But a mark that fits in with a neighbour is a real value, as -999 may
    be near a power line; and so is any other than the user's own.
    """
    is_absurd, is_mark = abs(values) > ABSURD, np.isin(values, _MARKS)
    plain = np.where(is_mark | is_absurd, np.nan, values)
    with np.errstate(all="ignore"):
        ratios = np.array([np.r_[np.nan, plain[:-1]], np.r_[plain[1:], np.nan]]) / values
    is_real = is_mark & (((ratios > 1 / NEAR) & (ratios < NEAR)).any(axis=0) | null_is_given)
    is_missing = is_absurd | (is_mark & ~is_real)
    for hit, outcome in (
        (is_missing, "is taken to mark a missing value; if it is real, set null to another number"),
        (is_real, "is taken as real; if it marks a missing value, name it in the key null"),
    ):
        if hit.any():
            lines = listed([rows.file_line[i] for i in np.flatnonzero(hit)], 3)
            where = f"{counted(hit.sum(), 'time')}, on line {lines}"
            rows.warnings.append(f"{values[hit][0]:g} in {name} ({where}) {outcome}")
    return np.where(is_missing, np.nan, values)
