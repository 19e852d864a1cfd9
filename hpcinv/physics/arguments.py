"""Checks on the arguments of the public solvers."""

import numpy as np
from numpy.typing import ArrayLike

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError, suggestion
from hpcinv.physics.earth import layer_table


def checked(
    name: str, values: ArrayLike, bounds: tuple[float, float], unit: str, count: int | None = None
) -> Array:
    """`values` as a flat array of floats within `bounds`, and of length `count` if given."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        array = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be real numbers") from None
    if array.ndim > 1:
        raise InputError(f"{name} must be a flat list, not of shape {array.shape}")
    if count not in (None, len(array)):
        reason = "" if count == 1 else " (thickness omits the half-space)"
        raise InputError(f"{name} has {len(array)} values, expected {count}{reason}")
    if len(array) > limits.DATA_PER_SET:
        raise InputError(f"{name} has more than {limits.DATA_PER_SET} values")
    outside = ~((array >= bounds[0]) & (array <= bounds[1]))
    if outside.any():
        raise InputError(
            f"{name} must lie from {bounds[0]:g} to {bounds[1]:g} {unit}, got {array[outside][0]:g}"
        )
    return array


def checked_number(name: str, value: float, bounds: tuple[float, float], unit: str) -> float:
    return float(checked(name, value, bounds, unit, 1)[0])


def checked_word(name: str, value: str, words: tuple[str, ...]) -> str:
    for word in words:
        if word.lower() == str(value).lower():
            return word
    raise InputError(f"unknown {name} '{value}'; {suggestion(str(value), words)}")


def checked_thickness(thickness: ArrayLike) -> Array:
    array = checked("thickness", thickness, (0.0, limits.DEPTH), "m")
    if len(array) >= limits.LAYERS:
        raise InputError(f"more than {limits.LAYERS} layers")
    return array


def resistive_layers(thickness: ArrayLike, resistivity: ArrayLike) -> Array:
    metres = checked_thickness(thickness)
    low, high = limits.LOG10_RESISTIVITY
    rho = checked("resistivity", resistivity, (10**low, 10**high), "ohm m", len(metres) + 1)
    return layer_table(metres, log10_resistivity=np.log10(rho))


def elastic_layers(thickness: ArrayLike, vp: ArrayLike, vs: ArrayLike, density: ArrayLike) -> Array:
    metres = checked_thickness(thickness)
    count = len(metres) + 1
    shear = checked("vs", vs, limits.VELOCITY, "km/s", count)
    compression = checked("vp", vp, (limits.VELOCITY[0], 20 * limits.VELOCITY[1]), "km/s", count)
    checked("vp / vs", compression / shear, (limits.VP_VS[0], 1000.0), "")
    rho = checked("density", density, limits.DENSITY, "g/cm3", count)
    return layer_table(metres, vp=compression, vs=shear, density=rho)
