"""From an MT sounding to the one impedance that a layered earth can explain."""

from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.constants import OHM_PER_FIELD_UNIT
from hpcinv.base.errors import InputError
from hpcinv.physics.mt.keys import MTData
from hpcinv.physics.mt.sounding import Sounding, apparent_resistivity

# Field units read as ohm raise the apparent resistivity 633,000-fold.
IMPLAUSIBLE_RESISTIVITY = 3e5  # ohm m


def layered_impedance(
    sounding: Sounding, settings: MTData, path: Path
) -> tuple[Sounding, Array, Array]:
    """The frequencies that have one, its values in ohm, and the error of each of their parts."""
    unit = OHM_PER_FIELD_UNIT if settings.units == "mV/km/nT" else 1.0
    z, error = _mode(sounding, settings, path)
    usable = np.isfinite(z) & (z != 0)
    if not usable.any():
        raise InputError(f"{path}: no frequency in the band has what mode '{settings.mode}' needs")
    if not usable.all():
        sounding.notes.append(f"{np.sum(~usable)} frequencies have no value and are left out")
    sounding = sounding.rows(usable)
    z = _in_first_quadrant(unit * z[usable], path, sounding.warnings)
    _check_units(z, sounding, settings, path)
    return sounding, z, unit * error[usable]


def _mode(sounding: Sounding, settings: MTData, path: Path) -> tuple[Array, Array]:
    """With the sign of Zxy."""
    (xx, xy), (yx, yy) = np.moveaxis(sounding.z, 0, -1)
    (xx_error, xy_error), (yx_error, yy_error) = np.moveaxis(sounding.z_error, 0, -1)
    if settings.mode == "xy" or sounding.is_table:  # a table holds one impedance
        return xy, xy_error
    if settings.mode == "yx":
        return -yx, yx_error
    if settings.mode == "average":
        if np.nansum(np.sign((xy * yx.conj()).real)) > 0:
            raise InputError(
                f"{path}: Zxy and Zyx have the same sign, so their average would cancel; a dipole "
                'or coil may be reversed. Choose mode = "xy" or "yx"'
            )
        return (xy - yx) / 2, np.hypot(xy_error, yx_error) / 2
    # Z^2 = Zxx Zyy - Zxy Zyx, with independent errors carried through to first order.
    z = np.sqrt(xx * yy - xy * yx)
    diagonal = np.nan_to_num(np.hypot(abs(yy) * xx_error, abs(xx) * yy_error))
    off_diagonal = np.hypot(abs(yx) * xy_error, abs(xy) * yx_error)
    return z, np.hypot(diagonal, off_diagonal) / (2 * np.maximum(abs(z), 1e-300))


def _in_first_quadrant(z: Array, path: Path, warnings: list[str]) -> Array:
    """A layered earth has phases of 0 to 90 degrees. Decide once for the whole curve."""
    phase = np.degrees(np.angle(np.sum(z / abs(z))))
    if -180 <= phase < -90:
        warnings.append("the phases lie in the third quadrant; the polarity has been reversed")
        return -z
    if not 0 < phase < 90:
        raise InputError(
            f"{path}: the phases lie about {phase:.0f} degrees, where a layered earth gives 0 to "
            "90. If the file uses exp(-i w t), change the sign of its phases or imaginary parts"
        )
    return z


def _check_units(z: Array, sounding: Sounding, settings: MTData, path: Path) -> None:
    with np.errstate(over="ignore"):
        rho = apparent_resistivity(z, sounding.frequency)
    if not ((rho > 1e-6) & (rho < 1e16)).all():
        raise InputError(
            f"{path}: apparent resistivities run from {rho.min():.2g} to {rho.max():.2g} "
            "ohm m, which no earth gives"
        )
    if np.median(rho) > IMPLAUSIBLE_RESISTIVITY and settings.units is None:
        raise InputError(
            f"{path}: the apparent resistivity is about {np.median(rho):.2g} ohm m, as if field "
            'units had been taken for ohm. Set units = "mV/km/nT", or units = "ohm" if it is right'
        )
