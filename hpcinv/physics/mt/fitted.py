"""From an MT sounding and its keys to the data that are fitted."""

from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.physics.choice import Choice, Remediable
from hpcinv.physics.dataset import DataSet, Series
from hpcinv.physics.mt.conventions import bring_to_ohm, bring_to_one_sign
from hpcinv.physics.mt.dimensionality import one_dimensional_part
from hpcinv.physics.mt.impedance import Impedance, layered_impedance
from hpcinv.physics.mt.keys import MTData
from hpcinv.physics.mt.modes import disagreement, modes_apart
from hpcinv.physics.mt.sounding import (
    LOG10_RHO_PER_RELATIVE_Z,
    Sounding,
    apparent_resistivity,
    in_hertz,
)
from hpcinv.physics.selection import in_band, unmasked

PROCESSED_FILE_FLOOR = 0.05


def fitted_data(sounding: Sounding, settings: MTData, path: Path) -> DataSet[MTData]:
    sounding = sounding.rows(in_band(sounding.frequency, settings.frequencies, "Hz", path))
    kept = unmasked(sounding.frequency, settings.mask, "Hz", path, sounding.warnings)
    sounding = sounding.rows(kept)
    bring_to_ohm(sounding, settings, path)
    bring_to_one_sign(sounding, settings)
    found = layered_impedance(one_dimensional_part(sounding, settings, path), settings, path)
    values, errors = _as_fitted(found, settings)
    kept, sounding = np.flatnonzero(np.isfinite(values).any(axis=0)), found.sounding
    names = ("Re Z", "ohm"), ("Im Z", "ohm")
    if settings.fit == "rho_phase":
        names = ("log10 rho_a", "ohm m"), ("phase", "degrees")
    series = [Series(*name, sounding.frequency[kept]) for name in names]
    observed = values[:, kept].ravel()
    error = _complete(errors[:, kept].ravel(), np.isfinite(observed), settings, path)
    data = DataSet(settings, observed, error, series, sounding.notes, sounding.warnings)
    are_te_tm = sounding.labels == "te" or settings.mode in ("te", "tm")
    data.companions = modes_apart(sounding, are_te_tm)
    remarks = [disagreement(data.companions, str(settings.mode)), *_oddities(found)]
    data.warnings += filter(None, remarks)
    return data


def log_rho_phase(z: Array, frequency: Array) -> tuple[Array, Array]:
    return np.log10(apparent_resistivity(z, frequency)), np.degrees(np.angle(z))


def _as_fitted(found: Impedance, settings: MTData) -> tuple[Array, Array]:
    """Values and errors, each (2, n). A relative error e in Z is e radians, and 2 e in rho."""
    sounding, z, *relative, halves = found
    floor = settings.error_floor or np.nan
    if settings.fit == "impedance":
        sigma = np.fmax(np.fmax(*relative), floor) * abs(z)
        return np.where(np.isnan(z), np.nan, [z.real, z.imag]), np.array([sigma, sigma])
    units = np.array([[LOG10_RHO_PER_RELATIVE_Z], [np.degrees(1)]])
    values, is_half = np.array(log_rho_phase(z, sounding.frequency)), np.isfinite(halves.T[:2])
    lone = np.array([halves[:, 0], (halves[:, 1] + 45) % 180 - 45])
    if is_half.any():
        where = in_hertz(sounding.frequency[is_half.any(axis=0)])
        sounding.notes.append(f"only one of resistivity and phase is known, at {where}")
    shares = np.where(is_half & (halves.T[2:] > 0), halves.T[2:] / units, relative)
    return np.where(is_half, lone, values), units * np.fmax(shares, floor)


def _complete(errors: Array, known: Array, settings: MTData, path: Path) -> Array:
    missing = np.isnan(errors[known])
    if missing.all() and settings.noise.scale:  # the scale is then sigma itself
        errors = np.ones_like(errors)
    elif missing.any():
        raise Remediable(
            f"{path}: {missing.sum()} of {missing.size} values have no error, or an error of "
            "zero; set error_floor, such as 0.05",
            settings.name,
            {"error_floor": Choice(PROCESSED_FILE_FLOOR, "some values have no error", True)},
        )
    return np.where(known, errors, np.nan)


def _oddities(found: Impedance) -> list[str]:
    frequency, remarks = found.sounding.frequency, []
    outside = abs(np.angle(found.z * np.exp(-0.25j * np.pi))) - np.pi / 4
    if (odd := outside > 3 * np.fmax(found.in_phase, PROCESSED_FILE_FLOOR)).any():
        remarks.append(
            f"the phase at {in_hertz(frequency[odd])} is well outside 0 to 90 degrees, which no "
            "layers give; the key mask leaves it out"
        )
    if len(set(frequency)) < 0.6 * len(frequency):
        remarks.append(
            "most frequencies come more than once; does the file hold several soundings?"
        )
    return remarks
