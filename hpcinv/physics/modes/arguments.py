"""Checks on the arguments that the public solvers of surface waves share."""

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.constants import EARTH_RADIUS
from hpcinv.base.errors import InputError
from hpcinv.physics.arguments import checked_number


def checked_mode(mode: int) -> int:
    number = checked_number("mode", mode, (0, limits.MODE), "")
    if number % 1:
        raise InputError(f"mode must be a whole number, got {mode}")
    return int(number)


def check_flattening(layers: Array) -> None:
    if layers[0].sum() > 0.9 * EARTH_RADIUS:
        raise InputError("the layers reach too near the Earth's centre to be flattened")
