"""The coil pairs of a system, from a system file, the data file and the run file."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.constants import MU0
from hpcinv.base.errors import InputError
from hpcinv.config.schema import filled_from
from hpcinv.physics.fdem.keys import Coil, FDEMData
from hpcinv.physics.fdem.stm import read_system


def resolved_coils(settings: FDEMData, folder: Path, stated: Sequence[Coil] = ()) -> list[Coil]:
    """By rising frequency, and without excluded ones. `stated` are those of the data file.

    `coils` amends a system file, and those of the data file unless it describes its own in full.
    """
    coils = list(settings.coils)
    if settings.system:
        coils = _amended(read_system(folder / settings.system), coils, settings.system)
    elif stated and not (coils and all(coil.orientation and coil.separation for coil in coils)):
        coils = _amended(stated, coils, settings.file)
    else:
        alike = {(coil.frequency, coil.orientation, coil.separation): coil for coil in stated}
        twins = [alike.get((coil.frequency, coil.orientation, coil.separation)) for coil in coils]
        coils = [_filled(c, twin) if twin else c for c, twin in zip(coils, twins, strict=True)]
    coils = sorted((coil for coil in coils if not coil.exclude), key=lambda coil: coil.frequency)
    if not 0 < len(coils) <= limits.COILS:
        raise InputError(
            f"{settings.file}: give 1 to {limits.COILS} coil pairs, in coils or system"
        )
    for coil in coils:
        _check(coil)
    return coils


def combined_scale(own: float, implied: float) -> float:
    """The user's times the file's, unless the user's already does the work of that."""
    if own and abs(math.log(abs(own / implied))) < abs(math.log(abs(own))):
        return own * math.copysign(1, implied)
    return own * implied


def _amended(system: Sequence[Coil], given: list[Coil], source: str) -> list[Coil]:
    def means(own: Coil, coil: Coil) -> bool:
        if sum(other.frequency == coil.frequency for other in system) == 1:
            return own.frequency == coil.frequency
        keys = ("frequency", "orientation", "separation")
        return all(getattr(own, key) in (None, getattr(coil, key)) for key in keys)

    if idle := [own.frequency for own in given if not any(means(own, coil) for coil in system)]:
        raise InputError(f"{source}: has no coil pair at {min(idle):g} Hz")
    return [next((_filled(own, c) for own in given if means(own, c)), c) for c in system]


def _filled(own: Coil, stated: Coil) -> Coil:
    own = filled_from(own, stated, ("orientation", "separation", "columns"))
    raised = own.raised or (stated.raised if own.columns == stated.columns else 0.0)
    return replace(own, scale=combined_scale(own.scale, stated.scale), raised=raised)


def _check(coil: Coil) -> None:
    if not (coil.orientation and coil.separation and coil.scale):
        raise InputError(
            f"coil at {coil.frequency:g} Hz: needs orientation and separation, "
            "and a scale other than 0"
        )
    shortest, longest = limits.SEPARATION
    lowest, highest = limits.FREQUENCY
    if not (shortest <= coil.separation <= longest and lowest <= coil.frequency <= highest):
        raise InputError(
            f"coil at {coil.frequency:g} Hz, {coil.separation:g} m apart: expected "
            f"{shortest:g} to {longest:g} metres, and at most {highest:g} Hz"
        )


def fitted_channels(coils: Sequence[Coil]) -> Array:
    """Whether each in-phase is fitted, and then each quadrature."""
    return np.array([coil.fitted for coil in coils], dtype=bool).T.ravel()


def by_part(values: Array, coils: Sequence[Coil]) -> Array:
    """Fitted data as (sounding, in-phase or quadrature, coil), with NaN for what is not fitted."""
    rows, fitted = np.atleast_2d(values), fitted_channels(coils)
    whole = np.full((len(rows), len(fitted)), np.nan)
    whole[:, fitted] = rows
    return whole.reshape(len(rows), 2, -1)


def channel_errors(settings: FDEMData) -> Array:
    """The relative errors and the floors in ppm, of each in-phase and then each quadrature."""
    tables: list[list[Any]] = [[coil.errors] for coil in settings.coils]
    tables += [[coil.quadrature_errors, coil.errors] for coil in settings.coils]

    def first_given(key: str, own: list[Any]) -> float:
        values = (getattr(table, key, None) for table in (*own, settings.errors))
        return next(value for value in values if value is not None)

    return np.array(
        [[first_given(key, own) for own in tables] for key in ("relative", "floor_ppm")]
    )


def ppm_per_conductivity(coil: Coil) -> float:
    """For 1 S/m. A meter shows sigma = 4 Q / (omega mu0 s^2), at any height (McNeill 1980)."""
    return 1e6 * 2 * math.pi * coil.frequency * MU0 * coil.geometry[1] ** 2 / 4
