"""Where displacement currents matter."""

import functools

import numpy as np

from hpcinv import _native
from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array
from hpcinv.base.constants import LIGHT_SPEED
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.earth import layer_table
from hpcinv.physics.fdem.coils import by_part
from hpcinv.physics.fdem.full_wave import LONGEST, full_wave_rule
from hpcinv.physics.fdem.half_space import DISTANCES, half_space, response
from hpcinv.physics.fdem.keys import Coil, FDEMData

GROUND_PERMITTIVITY = 10.0  # relative; typical of moist ground
NOTABLE = 0.5  # of an error
LOWEST_FREQUENCY = 5000.0  # Hz; below it they change no response by a ppm or a thousandth


def displacement_effect(data: DataSet[FDEMData], soundings: Array) -> Array:
    """(sounding, coil): by how many errors they change the half-space that explains the data."""
    coils, heights = data.settings.coils, data.geometry["height"]
    ppm, error = (by_part(each, coils) for each in (data.observed, data.error))
    changes = [
        [_change(coil, heights[i], *ppm[i, :, k]) / error[i, :, k] for k, coil in enumerate(coils)]
        for i in soundings
    ]
    return abs(np.nan_to_num(changes)).max(axis=2)


def _change(coil: Coil, height: float, in_phase: float, quadrature: float) -> Array:
    """In ppm. They can turn the in-phase negative, and the quadrature must then give the earth."""
    is_radar = 2 * np.pi * coil.frequency * coil.geometry[1] > LONGEST * LIGHT_SPEED
    if coil.frequency < LOWEST_FREQUENCY or is_radar:
        return np.zeros(2)
    rho, distance = half_space(coil, height, in_phase, quadrature)
    if np.isnan(rho):
        rho, distance = half_space(coil, height, np.nan, quadrature)
    if np.isnan(rho):
        return np.zeros(2)
    layers, distance = (
        layer_table(np.empty(0), log10_resistivity=np.log10([rho])),
        max(distance, DISTANCES[0]),
    )
    return np.asarray(_solver(coil.frequency, *coil.geometry)(layers, distance)) - response(
        coil, rho, distance
    )


@functools.lru_cache(maxsize=64)
def _solver(frequency: float, orientation: str, separation: float) -> Solver:
    rule = full_wave_rule(frequency, orientation, separation, DISTANCES)
    return _native.full_wave.FullWaveSolver([(frequency, *rule)], GROUND_PERMITTIVITY)


def displacement_warnings(data: DataSet[FDEMData], soundings: Array) -> list[str]:
    if data.settings.permittivity:
        return []
    effects = np.median(displacement_effect(data, soundings), axis=0)
    return [
        f"displacement currents may change the {coil.frequency:g} Hz data by {size:.1f} of their "
        f"error; set permittivity = {GROUND_PERMITTIVITY:g} to model them"
        for coil, size in zip(data.settings.coils, effects, strict=True)
        if size > NOTABLE
    ]
