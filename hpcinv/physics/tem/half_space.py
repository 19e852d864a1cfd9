"""The responses of half-spaces, by which data are judged and imaged before any inversion."""

from collections.abc import Sequence

import numpy as np

from hpcinv import _native
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.constants import MU0
from hpcinv.physics.earth import layer_table
from hpcinv.physics.tem.keys import Channel, TEMData
from hpcinv.physics.tem.loops import Outline
from hpcinv.physics.tem.solver import Rig, check_rig, tem_solver

LOG10_RESISTIVITY = np.arange(-1.0, 4.6, 0.25)


def rig_of(settings: TEMData, geometry: Arrays) -> Rig:
    assert settings.loop
    plays = settings.height_uncertainty, settings.offset_uncertainty, settings.pitch_uncertainty
    rig = Rig.of(Outline.of(settings.loop), settings.receiver == "coincident", geometry, plays)
    return rig._replace(is_moving=rig.is_moving or bool(settings.primary))


def half_space_responses(
    settings: TEMData, channels: Sequence[Channel], gates: Sequence[Array], geometry: Arrays
) -> Array:
    """Secondary fields, as (sounding, resistivity, gate)."""
    check_rig(rig := rig_of(settings, geometry), channels)
    solver, layers = tem_solver(rig, channels, gates), layer_table(np.empty(0))
    rows = np.transpose([geometry[name] for name in _native.tem.GEOMETRY[: solver.unknown_count]])
    responses = np.empty((len(rows), len(LOG10_RESISTIVITY), solver.size))
    for table, unknowns in zip(responses, rows.tolist(), strict=True):
        for row, layers[1] in zip(table, LOG10_RESISTIVITY, strict=True):
            row[:] = solver(layers, *unknowns)
    return responses


def apparent_resistivity(responses: Array, values: Array) -> Array:
    """Of one sounding: the most resistive half-space that gives each value, or comes nearest.

    NaN where a value is not above zero.
    """
    found = np.full(len(values), np.nan)
    for i in np.flatnonzero(values > 0):
        peak = responses[:, i].argmax()
        falling = np.log(np.minimum.accumulate(np.maximum(responses[peak:, i], 1e-300)))
        found[i] = 10 ** np.interp(-np.log(values[i]), -falling, LOG10_RESISTIVITY[peak:])
    return found


def diffusion_depth(rho: Array, delay: Array) -> Array:
    """sqrt(2 t rho / mu0), in metres (Spies 1989)."""
    return np.sqrt(2 * delay * rho / MU0)
