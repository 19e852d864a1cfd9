"""Egbert's EMTF Z-files (zmm, zrr, zss). Impedances are in mV/km/nT.

The covariances are those of complex values, so each part has half the variance.
"""

import re
from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.constants import OHM_PER_FIELD_UNIT
from hpcinv.base.errors import InputError
from hpcinv.physics.mt.sounding import HALF_VARIANCE, Sounding
from hpcinv.tables.text import fortran_numbers, number_or_nan, required_number

_SECTIONS = ("transfer functions", "inverse coherent signal power matrix", "residual covariance")
_MISSPELT = r"residual +covar\w*"  # EMTF's multi-station program writes "Covaraince"
_CHANNEL = re.compile(
    r"^[ \t]*\d+[ \t]+(\S+)[ \t]+\S+[ \t].*?\b([he][xyz])\w*[ \t]*$", re.MULTILINE
)


def parse_zfile(path: Path, text: str) -> Sounding:
    head, *blocks = re.split(r"period[ \t]*:", re.sub(_MISSPELT, _SECTIONS[2], text.lower()))
    channels = _CHANNEL.findall(head)
    inputs, outputs = ([name for _, name in part] for part in (channels[:2], channels[2:]))
    if sorted(inputs) != ["hx", "hy"] or not {"ex", "ey"} <= set(outputs):
        raise InputError(f"{path}: lists no channels Hx, Hy, Ex and Ey, so holds no impedances")
    promised = re.search(r"number of frequencies\s+(\d{1,9})", head)
    if promised and int(promised[1]) != len(blocks):
        raise InputError(f"{path}: has {len(blocks)} periods, not the {promised[1]} of its header")
    periods = [required_number((b.split() or [""])[0], f"{path}, a period") for b in blocks]
    sounding = Sounding.blank(1 / np.array(periods))
    e = np.array([outputs.index("ex"), outputs.index("ey")])
    h = np.array([inputs.index("hx"), inputs.index("hy")])
    for row, block in enumerate(blocks):
        where, count = f"{path}, period {periods[row]:g}", len(outputs)
        sizes = 2 * count, 3, count * (count + 1) // 2
        functions, signal, residual = (
            _section(block, *pair, where) for pair in zip(_SECTIONS, sizes, strict=True)
        )
        # The last two are lower triangles, in which diagonal element i is number i (i + 3) / 2.
        variance = np.outer(residual[e * (e + 3) // 2].real, signal[h * (h + 3) // 2].real)
        sounding.z[row] = OHM_PER_FIELD_UNIT * functions.reshape(count, 2)[np.ix_(e, h)]
        sounding.z_error[row] = OHM_PER_FIELD_UNIT * sounding.deviation(
            variance / 2, "the variance"
        )
    sounding.notes.append(HALF_VARIANCE)
    azimuth = {name: number_or_nan(value) for value, name in reversed(channels)}
    sounding.rotation[:] = azimuth["hx"]
    turns = np.array([azimuth["ex"], azimuth["ey"] - 90, azimuth["hy"] - 90]) - azimuth["hx"]
    if (abs((turns + 180) % 360 - 180) > 1).any():
        sounding.warnings.append("the channels do not share orthogonal axes, and are not rotated")
    if place := re.search(r"coordinate[ \t]+(\S+)[ \t]+(\S+)", head):
        sounding.latitude, sounding.longitude = map(number_or_nan, place.groups())
    return sounding


def _section(block: str, title: str, count: int, where: str) -> Array:
    body = re.split("|".join(_SECTIONS), block.partition(title)[2])[0]
    values = np.array(fortran_numbers(body, where))
    if len(values) != 2 * count:
        raise InputError(f"{where}: {len(values)} numbers under '{title}', not {2 * count}")
    return values[::2] + 1j * values[1::2]
