"""The errors of time-domain data: a share of each value, and a floor that falls with time."""

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.physics.tem.keys import Channel, GateErrors
from hpcinv.physics.tem.timing import Timing

USUAL_RELATIVE = 0.03
# Floors at 1 ms, as flights at high altitude show them (the examples of ga-aem and HiQGA).
LOW_MOMENT, HIGH_MOMENT = 7e-14, 2e-15  # V/(A m^4); they fall as the root of time
FASTEST_HIGH_MOMENT = 100.0  # Hz
OF_B = 3.5e-18  # T/(A m^2); it falls as the fourth root
ON_THE_GROUND = 5e-10  # V/(A m^2)
HIGHEST_ON_THE_GROUND = 2.0  # m


def is_on_the_ground(heights: Array) -> bool:
    return not (heights > HIGHEST_ON_THE_GROUND).any()


def stated_floor(keys: Channel, errors: GateErrors) -> Array | None:
    """For each gate, in the file's unit, if the run file or the system gives one."""
    delays = np.maximum(Timing.of(keys).delays, 1e-9)
    if isinstance(keys.floor, list) and len(keys.floor) != len(delays):
        raise InputError(
            f"channel {keys.name}: floor has {len(keys.floor)} values for {len(delays)} gates"
        )
    if keys.floor is not None:
        return np.broadcast_to(keys.floor, len(delays))
    if errors.floor is None and errors.floor_at_1ms is None:
        return None
    return np.hypot(errors.floor or 0, (errors.floor_at_1ms or 0) * np.sqrt(1e-3 / delays))


def usual_floor(keys: Channel, ground_area: float | None) -> Array:
    """In SI units, for each unit of moment. `ground_area` is that of a loop on the ground."""
    milliseconds = np.maximum(Timing.of(keys).delays, 1e-9) / 1e-3
    if keys.quantity == "B":
        return OF_B * milliseconds**-0.25
    if ground_area:
        return ON_THE_GROUND / ground_area / np.sqrt(milliseconds)
    waveform = np.array(keys.waveform)
    frequency = keys.base_frequency or 0.25 / max(np.ptp(waveform[:, 0]), 1e-9)
    return (LOW_MOMENT if frequency > FASTEST_HIGH_MOMENT else HIGH_MOMENT) / np.sqrt(milliseconds)


def combined(
    values: Array, stated: Array, relative: float, floor: Array, is_floor_given: bool
) -> Array:
    """A file's own errors are those of stacking, and count only where they are larger.

    They hold the noise floor, so beside them only one that is given counts.
    """
    floors = np.where(np.isnan(stated) | is_floor_given, floor, 0)
    return np.where(np.isnan(values), np.nan, np.fmax(np.hypot(relative * values, floors), stated))
