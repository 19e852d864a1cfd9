"""The checked face of the time-domain solver."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hpcinv import _native
from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.config.parse import converted
from hpcinv.physics.arguments import checked, checked_number, checked_word, resistive_layers
from hpcinv.physics.tem.channels import modelled_gates
from hpcinv.physics.tem.keys import Channel, Loop
from hpcinv.physics.tem.loops import Outline
from hpcinv.physics.tem.solver import Rig, check_rig, tem_solver
from hpcinv.physics.tem.timing import Timing, ringing
from hpcinv.physics.tem.waveform import check_waveform


def tem(
    thickness: ArrayLike,
    resistivity: ArrayLike,
    *,
    waveform: ArrayLike,
    gates: ArrayLike,
    loop: Mapping[str, Any],
    height: float = 0.0,
    receiver: ArrayLike | str = (0.0, 0.0, 0.0),
    base_frequency: float = 0.0,
    filters: Sequence[Mapping[str, float]] = (),
    quantity: str = "dB/dt",
    component: str = "z",
    transmitter_roll_pitch: ArrayLike = (0.0, 0.0),
    receiver_roll_pitch: ArrayLike = (0.0, 0.0),
    tapered: bool = False,
    primary_through_filters: bool = False,
) -> Array:
    """The secondary field in each gate, for a unit moment: V/(A m^4) for dB/dt, T/(A m^2) for B.

    thickness: m, from the top down and without the half-space.
    resistivity: ohm m, one more than the thicknesses.
    waveform: pairs of time in s and current, which is linear between them.
    gates: pairs of the times at which each opens and closes, or single times; after the ramp.
    loop: {"side": 40}, {"radius": 10} or {"corners": [[x, y], ...]}, in m; radius 0 is a dipole.
    height: m, of the loop above the ground.
    receiver: [dx, dy, dz] in m from the loop's centre, forward, left and up; or "coincident".
    base_frequency: Hz. The pulse repeats with alternating sign; 0 means only once.
    filters: such as [{"cutoff": 3e5}], in Hz. One with a "damping" is of the second order.
    component: "z", which points down, or "x". After a turn-off dB/dt is positive, and B negative.
    transmitter_roll_pitch, receiver_roll_pitch: degrees; left wing up, and nose down.
    tapered: whether each gate fades out over its own width on either side.
    primary_through_filters: whether to add what the filters leave of the primary field.

    >>> volts = hpcinv.forward.tem(
    ...     [25], [200, 20], waveform=[[-1e-3, 0], [-9e-4, 1], [0, 1], [4e-6, 0]],
    ...     gates=[1e-5, 1e-4, 1e-3], loop={"side": 40},
    ... )
    """
    layers = resistive_layers(thickness, resistivity)
    keys: dict[str, Any] = {
        "waveform": waveform,
        "times": gates,
        "base_frequency": base_frequency,
        "tapered": tapered,
    }
    keys |= {"filters": filters, "quantity": quantity, "component": component}
    channel = converted(keys, Channel, "tem")
    check_waveform(np.array(channel.waveform), "tem")
    if not modelled_gates(channel).all() or (np.diff(Timing.of(channel).gates) < 0).any():
        raise InputError("each gate must lie between the end of the ramp and the next pulse")
    if is_coincident := isinstance(receiver, str):
        receiver = checked_word("receiver", receiver, ("coincident",)) and (0, 0, 0)
    dx, dy, dz = _numbers("receiver", receiver, 3, 1e4, "m")
    angles = [
        *_numbers("transmitter_roll_pitch", transmitter_roll_pitch, 2, 90, "degrees"),
        *_numbers("receiver_roll_pitch", receiver_roll_pitch, 2, 90, "degrees"),
    ]
    values = [checked_number("height", height, (0.0, limits.HEIGHT), "m"), dz, dx, dy, *angles, 0.0]
    geometry = {name: np.array([v]) for name, v in zip(_native.tem.GEOMETRY, values, strict=True)}
    outline = Outline.of(converted(loop, Loop, "loop"))
    rig = Rig.of(outline, is_coincident, geometry, (0, 0, 0))._replace(is_fine=True)
    check_rig(rig, [channel])
    solver = tem_solver(rig, [channel], [np.arange(len(channel.times or ()))])
    if (response := solver(layers, *values[: solver.unknown_count])) is None:
        raise InputError("the receiver lies below the ground")
    if primary_through_filters:
        if channel.component == "x" or is_coincident or rig.is_moving:
            raise InputError("primary_through_filters needs a level z receiver of its own")
        response += ringing(Timing.of(channel)) * outline.primary(dx, dy, dz)
    return response


def _numbers(name: str, values: Any, count: int, largest: float, unit: str) -> list[float]:
    if len(array := checked(name, values, (-largest, largest), unit)) != count:
        raise InputError(f"{name} must be {count} numbers")
    return array.tolist()
