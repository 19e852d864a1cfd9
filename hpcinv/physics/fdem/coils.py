"""The coil pairs of an airborne system, from a system file and the run file."""

from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.physics.fdem.keys import Coil, FDEMData
from hpcinv.physics.fdem.stm import read_system


def resolved_coils(settings: FDEMData, folder: Path) -> list[Coil]:
    """The system file's coils, amended by `coils`, by rising frequency. Excluded ones are gone."""
    coils = list(settings.coils)
    if settings.system:
        given = {coil.frequency: coil for coil in coils}
        coils = []
        for frequency, orientation, separation, sign in read_system(folder / settings.system):
            own = given.pop(frequency, Coil(frequency=frequency))
            own = replace(own, orientation=own.orientation or orientation, scale=own.scale * sign)
            coils.append(replace(own, separation=own.separation or separation))
        if given:
            raise InputError(f"{settings.system}: has no coil pair at {min(given):g} Hz")
    coils = sorted((coil for coil in coils if not coil.exclude), key=lambda coil: coil.frequency)
    if not 0 < len(coils) <= limits.COILS:
        raise InputError(
            f"{settings.file}: give 1 to {limits.COILS} coil pairs, in coils or system"
        )
    for coil in coils:
        if not (coil.orientation and coil.separation and coil.scale):
            raise InputError(
                f"coil at {coil.frequency:g} Hz: needs orientation and separation, "
                "and a scale other than 0"
            )
        shortest, longest = limits.SEPARATION
        if not shortest <= coil.separation <= longest or coil.frequency > limits.FREQUENCY[1]:
            raise InputError(
                f"coil at {coil.frequency:g} Hz, {coil.separation:g} m apart: expected "
                f"{shortest:g} to {longest:g} metres, and at most {limits.FREQUENCY[1]:g} Hz"
            )
    return coils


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
