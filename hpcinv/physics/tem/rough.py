"""The gates from the field at 16 frequencies, and at half the usual wavenumbers."""

import math
from collections.abc import Sequence

import numpy as np

from hpcinv import _native
from hpcinv.base.arrays import Array
from hpcinv.physics.hankel_weights import log_spaced
from hpcinv.physics.method import Rough
from hpcinv.physics.tem.keys import Channel
from hpcinv.physics.tem.solver import Rig, points, tables
from hpcinv.physics.tem.timing import Timing

SECONDS = 1.1e-7  # for each wavenumber
ROUNDING = 1e-5
GROUND_STEP = 0.31  # in ln l
STEP, FIRST, LAST = 0.6, 0.02, 7.0  # in the air: in ln l; and l (2 h + dz)


def rough_tem(
    rig: Rig, channels: Sequence[Channel], gates: Sequence[Array], is_total: bool
) -> Rough:
    (hertz, wavenumber), (nearest, farthest) = (
        points(rig, tuple(map(Timing.of, channels))),
        rig.distance,
    )
    hertz = np.geomspace(hertz[0], hertz[-1], _native.rough_tem.NODES)
    if rig.is_aloft:
        step = STEP * min(math.atan2(nearest, rig.reach), 1)
        wavenumber = log_spaced(FIRST / max(farthest, 80), LAST / nearest, step)
    else:
        wavenumber = log_spaced(3 * wavenumber[0], wavenumber[-1] / 5, GROUND_STEP)
    matrix, weights, coil, level = tables(rig, channels, gates, hertz, wavenumber, ROUNDING)
    solver = _native.rough_tem.RoughTEM(hertz, wavenumber, weights, rig.is_moving)
    whole, rows = np.zeros((len(matrix), solver.feature_count)), np.arange(len(matrix))
    width = matrix.shape[1]
    whole[rows[:, None], width * coil[:, None] + np.arange(width)] = matrix
    if is_total:
        whole[rows, width * len(weights) + coil] = level
    return Rough(solver, whole, np.zeros(len(matrix)), SECONDS * len(wavenumber))
