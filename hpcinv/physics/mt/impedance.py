"""From an MT sounding to the one impedance that a layered earth can explain."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.physics.missing_errors import from_neighbours
from hpcinv.physics.mt.conventions import POSSIBLE, in_first_quadrant
from hpcinv.physics.mt.keys import MTData
from hpcinv.physics.mt.rotation import in_wanted_axes
from hpcinv.physics.mt.sounding import (
    LOG10_RHO_PER_RELATIVE_Z,
    Sounding,
    apparent_resistivity,
    in_hertz,
)

SINGLE_MODES = {"xy": 0, "te": 0, "yx": 1, "tm": 1}


class Impedance(NamedTuple):
    """With the sign of Zxy. Its errors are shares of |Z|, and NaN where the file has none."""

    sounding: Sounding  # in the wanted axes
    z: Array  # ohm; NaN where there is none
    in_modulus: Array
    in_phase: Array  # so in radians
    halves: Array  # (n, 4), as Sounding.halves


def layered_impedance(sounding: Sounding, settings: MTData, path: Path) -> Impedance:
    stated = np.fmax.reduce(sounding.relative_errors)
    sounding = in_wanted_axes(sounding, settings)
    mode = _available_mode(sounding, settings, path)
    z, error = _combined(sounding.filled_tensor(), sounding.z_error, mode)
    rho = apparent_resistivity(z, sounding.frequency)
    usable = (rho > POSSIBLE[0]) & (rho < POSSIBLE[1])
    if not usable.any():
        raise InputError(f"{path}: no frequency in the band has what mode '{settings.mode}' needs")
    z = in_first_quadrant(np.where(usable, z, np.nan), sounding, settings, path)
    in_phase = in_modulus = error / abs(z)
    if sounding.log10_rho_errors is not None:
        errors = sounding.log10_rho_errors / LOG10_RHO_PER_RELATIVE_Z * abs(sounding.z)
        in_modulus = _combined(sounding.filled_tensor(), errors, mode)[1] / abs(z)
    halves = np.full((len(z), 4), np.nan)
    if sounding.halves is not None and mode in SINGLE_MODES and settings.fit == "rho_phase":
        halves = sounding.halves[:, SINGLE_MODES[mode], 1 - SINGLE_MODES[mode]]
    if (lost := ~usable & np.isnan(halves).all(axis=1)).any():
        where = in_hertz(sounding.frequency[lost])
        sounding.notes.append(f"left out, as the mode has no value there: {where}")
    filled = [
        np.where(np.isnan(e), _largest(e, sounding, stated), e) for e in (in_modulus, in_phase)
    ]
    if (hit := usable & (np.isnan([in_modulus, in_phase]) & np.isfinite(filled)).any(axis=0)).any():
        sounding.notes.append(
            f"a missing error is given the largest relative error beside it, at "
            f"{in_hertz(sounding.frequency[hit])}"
        )
    return Impedance(sounding, z, filled[0], filled[1], halves)


def _largest(error: Array, sounding: Sounding, of_other_mode: Array) -> Array:
    return np.fmax(from_neighbours(sounding.frequency, error), of_other_mode)


def _available_mode(sounding: Sounding, settings: MTData, path: Path) -> str:
    mode, present = str(settings.mode), sounding.has_modes
    if not sounding.labels:
        return "xy"
    if present[0] == present[1]:
        return mode
    only = ("xy", "yx")[int(present[1])]
    if mode not in SINGLE_MODES:
        remarks = sounding.notes if sounding.is_table else sounding.warnings
        remarks.append(f"there is only Z{only}, so that is fitted")
    elif not present[SINGLE_MODES[mode]]:
        raise InputError(f'{path}: has only Z{only}, so mode = "{mode}" cannot be fitted')
    return only


def _combined(z: Array, error: Array, mode: str) -> tuple[Array, Array]:
    """The mode's impedance, and the error of each part, from independent ones to first order."""
    (xx, xy), (yx, yy) = np.moveaxis(z, 0, -1)
    (xx_error, xy_error), (yx_error, yy_error) = np.moveaxis(error, 0, -1)
    if mode in SINGLE_MODES:
        return (-yx, yx_error) if SINGLE_MODES[mode] else (xy, xy_error)
    if mode == "average":
        return (xy - yx) / 2, np.hypot(xy_error, yx_error) / 2
    if mode == "det":  # Z^2 = Zxx Zyy - Zxy Zyx
        square, slopes = xx * yy - xy * yx, (yy, xx, yx, xy)
    else:  # Z^2 = (Zxx^2 + Zxy^2 + Zyx^2 + Zyy^2) / 2 (Szarka and Menvielle 1997)
        square, slopes = (z**2).sum(axis=(1, 2)) / 2, (xx, yy, xy, yx)
    diagonal = np.nan_to_num(np.hypot(abs(slopes[0]) * xx_error, abs(slopes[1]) * yy_error))
    off_diagonal = np.hypot(abs(slopes[2]) * xy_error, abs(slopes[3]) * yx_error)
    root = np.sqrt(square)
    root = np.where((root * (xy - yx).conj()).real < 0, -root, root)  # the one nearer the average
    return root, np.hypot(diagonal, off_diagonal) / (2 * abs(root))
