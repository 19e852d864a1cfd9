"""Choosing the frequencies and wavenumbers for a system, and making its compiled solver."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpcinv import _native
from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.constants import MU0
from hpcinv.base.errors import InputError
from hpcinv.physics.hankel_weights import filter_weights, log_spaced, trapezoid_weights
from hpcinv.physics.tem.keys import Channel
from hpcinv.physics.tem.loops import Outline
from hpcinv.physics.tem.timing import Timing, frequencies, gate_matrix

ANGLES = ("tx_roll", "tx_pitch", "rx_roll", "rx_pitch", "rx_yaw")
LOW_FLIGHT = 20.0  # m, of 2 h + dz; under it the earliest gates need the frequencies of the ground
RESISTIVITIES = (0.2, 3e4)  # ohm m; on the ground, their diffusion bounds the wavenumbers
# Frequencies: the highest times the first delay, and how many there are in a decade.
IN_THE_AIR, CENTRAL, OFF_CENTRE, FINEST = (1.5, 3.3), (3.0, 4.6), (3.0, 5.7), (10.0, 6.0)


class Rig(NamedTuple):
    """A system's loop and where its receiver can be. Ranges are (least, most), in metres."""

    outline: Outline
    is_coincident: bool
    offset: tuple[float, float]  # dx and dy; if the receiver moves, the farthest
    distance: tuple[float, float]  # 2 h + dz
    is_moving: bool = False  # whether the offset or the angles are unknowns of the solver
    is_fine: bool = False  # with far more points than real data need

    @classmethod
    def of(
        cls, outline: Outline, is_coincident: bool, geometry: Arrays, plays: Sequence[float]
    ) -> "Rig":
        """`plays` are those of the height, the offsets and the pitch."""
        dx, dy, distance = geometry["dx"], geometry["dy"], 2 * geometry["height"] + geometry["dz"]
        is_moving = any(plays[1:]) or any(geometry[name].any() for name in ANGLES)
        is_moving = bool(is_moving or np.ptp(dx) or np.ptp(dy))
        offset = (np.hypot(dx, dy).max() + plays[1], 0) if is_moving else (dx[0], dy[0])
        margin = 2 * plays[0] + plays[1]
        ends = float(distance.min() - margin), float(distance.max() + margin)
        return cls(outline, is_coincident, (float(offset[0]), float(offset[1])), ends, is_moving)

    @property
    def reach(self) -> float:
        return self.outline.reach(*self.offset) * (2 if self.is_coincident else 1)

    @property
    def is_aloft(self) -> bool:
        """Whether the height alone damps the Hankel integrand, before it has turned far."""
        return self.distance[0] > max(self.reach / 2, 2)


def check_rig(rig: Rig, channels: Sequence[Channel]) -> None:
    if rig.is_moving and (
        rig.outline.corners or not rig.is_aloft or any(c.offset for c in channels)
    ):
        raise InputError(
            "a receiver that moves or tilts needs a loop in the air that is given by its radius, "
            "and no offset between the channels"
        )
    sides = np.hypot(*np.diff(rig.outline.corners or [[0, 0]], axis=0).T)
    is_square = len(sides) == 3 and np.allclose(sides**2, rig.outline.area)
    if rig.is_coincident and not (is_square and all(c.component != "x" for c in channels)):
        raise InputError('receiver = "coincident" needs a square loop, and the z component')
    if not (rig.is_aloft or rig.reach):
        raise InputError(
            "on the ground a dipole needs a receiver apart from it; or give the loop a size"
        )


def tem_solver(
    rig: Rig, channels: Sequence[Channel], gates: Sequence[Array], is_total: bool = False
) -> Solver:
    """For those `gates` of each channel. A total field, of B, needs a receiver that moves."""
    hertz, wavenumber = points(rig, tuple(map(Timing.of, channels)))
    matrix, weights, coil, level = tables(rig, channels, gates, hertz, wavenumber)
    if rig.is_moving:
        return _native.tem.BirdSolver(hertz, wavenumber, weights[0], matrix, coil, is_total * level)
    return _native.tem.TEMSolver(hertz, wavenumber, weights, matrix, coil)


def tables(
    rig: Rig,
    channels: Sequence[Channel],
    gates: Sequence[Array],
    hertz: Array,
    wavenumber: Array,
    rounding: float = 1e-11,
) -> tuple[Array, Array, Array, Array]:
    """The matrix; each coil's weights; and for each gate its coil, and the current that flows."""
    own = [(each.component == "x", tuple(each.offset or (0.0, 0.0, 0.0))) for each in channels]
    timings, coils, counts = (
        list(map(Timing.of, channels)),
        list(dict.fromkeys(own)),
        list(map(len, gates)),
    )
    numbers = [int(each[0]) if rig.is_moving else coils.index(each) for each in own]
    rows = [
        gate_matrix(t, tuple(hertz), rounding)[kept] for t, kept in zip(timings, gates, strict=True)
    ]
    if rig.is_moving:
        weights = [trapezoid_weights(wavenumber) * rig.outline.circle_shape(wavenumber)] * (
            1 + max(numbers)
        )
    else:
        fixed = rig._replace(distance=(math.inf if rig.is_aloft else 0.0, 0.0))
        weights = [_weights(fixed, tuple(wavenumber), *each) for each in coils]
    currents = [each.waveform[-1][1] for each in timings]
    return (
        np.vstack(rows),
        np.array(weights),
        np.repeat(numbers, counts),
        np.repeat(currents, counts),
    )


def points(rig: Rig, timings: tuple[Timing, ...]) -> tuple[Array, Array]:
    """Frequencies in Hz, and wavenumbers in 1/m."""
    (nearest, farthest), is_off_centre = rig.distance, any(rig.offset)
    rule = OFF_CENTRE if is_off_centre else CENTRAL
    rule = IN_THE_AIR if rig.is_aloft and nearest > LOW_FLIGHT else rule
    hertz = frequencies(timings, *(FINEST if rig.is_fine else rule))
    delays = np.concatenate([each.delays for each in timings])
    low, high = np.sqrt(MU0 / (np.array(RESISTIVITIES[::-1]) * (delays.max(), delays.min())))
    if rig.is_aloft:  # the trapezoid's error is exp(-2 pi atan(distance / reach) / step)
        step = 0.42 * min(math.atan2(nearest, rig.reach), 1)
        low, high = 0.015 / max(farthest, 60), 10 / nearest
    else:
        step, low, high = 0.17 if is_off_centre else 0.22, 1.5 * low, 5 * high
    if rig.is_fine:
        step, low, high = 0.6 * step, low / 100, 2.5 * high
    return hertz, log_spaced(low, high, step)


@functools.lru_cache(maxsize=64)
def _weights(rig: Rig, nodes: tuple[float, ...], is_x: bool, offset: tuple[float, ...]) -> Array:
    wavenumber, (dx, dy) = np.array(nodes), np.add(rig.offset, offset[:2])
    apart = functools.partial(rig.outline.kernel, is_x, dx, dy)
    kernel = rig.outline.coincident_kernel if rig.is_coincident else apart
    if rig.is_aloft:
        weights = trapezoid_weights(wavenumber) * kernel(wavenumber)
    else:
        weights = filter_weights(
            kernel, wavenumber, max(rig.reach, 0.1), 4.0 if rig.is_fine else 3.0
        )
    return weights * np.exp(-wavenumber * offset[2])
