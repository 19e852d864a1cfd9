"""From soundings to the data that are fitted: those of one sounding, or of a section."""

from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv.base.arrays import Array, spread_over
from hpcinv.base.errors import InputError
from hpcinv.physics.dataset import DataSet, Series
from hpcinv.physics.fdem.coils import by_part, fitted_channels
from hpcinv.physics.fdem.displacement import displacement_warnings
from hpcinv.physics.fdem.flight import Flight
from hpcinv.physics.fdem.half_space import centroid, half_space
from hpcinv.physics.fdem.keys import FDEMData
from hpcinv.physics.fdem.plausibility import PROBED_SOUNDINGS
from hpcinv.physics.lines.track import section_rows

PARTS = ("in-phase", "quadrature")


def fitted_data(settings: FDEMData, flight: Flight, path: Path) -> DataSet[FDEMData]:
    notes: list[str] = []
    if len(flight) > 1:
        flight = flight.rows(
            section_rows(flight.track, np.isfinite(flight.ppm).sum(axis=1) > 0, path, notes)
        )
    if faults := flight.faults(settings, path):
        raise InputError(faults[min(faults)])
    present = np.isfinite(flight.ppm).sum(axis=0) > 0
    settings = _with_only(present, settings, notes)
    frequency = np.array([coil.frequency for coil in settings.coils])
    parts = zip(PARTS, fitted_channels(settings.coils).reshape(2, -1), strict=True)
    series = [Series(part.capitalize(), "ppm", frequency[own]) for part, own in parts if own.any()]
    rows = slice(None) if len(flight) > 1 else 0
    data = DataSet(settings, flight.ppm[rows, present], flight.error[rows, present], series, notes)
    if gaps := data.observed.size - data.count:
        notes.append(f"{gaps:,} of the {data.observed.size:,} values are missing")
    data.geometry, data.distance = {"height": flight.track.height}, flight.track.distance()
    data.places = flight.track.places()
    data.warnings = displacement_warnings(data, probed(data))
    return data


def probed(data: DataSet[FDEMData]) -> Array:
    """The soundings that stand for a section, in its defaults and warnings."""
    return spread_over(len(data.distance), PROBED_SOUNDINGS)


def half_spaces(data: DataSet[FDEMData], soundings: Array) -> Array:
    """(apparent resistivity or centroid depth, sounding, coil)."""
    coils = data.settings.coils
    ppm, found = by_part(data.observed, coils), np.full((2, len(soundings), len(coils)), np.nan)
    for row, i in enumerate(soundings):
        for k, coil in enumerate(coils):
            height = data.geometry["height"][i]
            rho, distance = half_space(coil, height, *ppm[i, :, k])
            found[:, row, k] = rho, centroid(coil, height, rho, distance)
    return found


def _with_only(present: Array, settings: FDEMData, notes: list[str]) -> FDEMData:
    """With the parts and the coils that have no value left out."""
    coils = []
    for coil, has in zip(settings.coils, present.reshape(2, -1).T, strict=True):
        lost = [
            p for p, own, fitted in zip(PARTS, has, coil.fitted, strict=True) if fitted and not own
        ]
        notes += [f"the {part} of {coil.label} is missing" for part in lost]
        if has.any():
            coils.append(coil if has.all() else replace(coil, parts=PARTS[int(has[1])]))
    return replace(settings, coils=coils)
