"""Quantities that follow from the layers of each draw. The last layer goes on for ever.

    conductance            sum of thickness / resistivity                  S
    transverse_resistance  sum of thickness x resistivity                  ohm m^2
    average_vs             sum of thickness / sum of (thickness / Vs)      km/s, as in Vs30
    depth_to               the first depth at which a threshold is passed  m; NaN if it is not
    probability            whether it is passed, at each depth             1 or 0

A depth on an interface belongs to the layer below.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import rounded
from hpcinv.config.schema import Derived
from hpcinv.models.depths import profiles
from hpcinv.physics.properties import RESISTIVITY, VS, LayerProperty, as_shown

_BY_KEY = {"resistivity": RESISTIVITY, "vs": VS}
_SUMS = {"conductance": "resistivity", "transverse_resistance": "resistivity", "average_vs": "vs"}
UNITS = {
    "conductance": "S",
    "transverse_resistance": "ohm m^2",
    "average_vs": "km/s",
    "depth_to": "m",
    "probability": "",
}


def resolved(keys: Derived, properties: Sequence[str], where: str) -> Derived:
    """Checked against the `properties` of a model, and with its own named."""
    quantity, thresholds = keys.quantity, [v for v in (keys.above, keys.below) if v is not None]
    there = [key for key, own in _BY_KEY.items() if own.name in properties]
    if quantity in _SUMS and (thresholds or not keys.depths):
        raise InputError(f"{where}: {quantity} needs depths = [top, bottom], and no threshold")
    if quantity not in _SUMS and len(thresholds) != 1:
        raise InputError(f"{where}: {quantity} needs either above or below, in ohm m or km/s")
    if quantity == "probability" and keys.depths:
        raise InputError(f"{where}: a probability is found at every depth, so leave depths out")
    if not (key := _SUMS.get(quantity) or keys.property) and len(there) > 1:
        raise InputError(f'{where}: set property to "resistivity" or "vs"')
    if (key := key or there[0]) not in there or keys.property not in (None, key):
        raise InputError(f"{where}: {quantity} needs {key}, and this model has {there[0]}")
    if key == "vs" and thresholds and thresholds[0] > limits.VELOCITY[1]:
        raise InputError(f"{where}: velocities are in km/s, not m/s")
    return replace(keys, property=key)


def property_of(keys: Derived) -> LayerProperty:
    return _BY_KEY[str(keys.property)]


def derived(
    keys: Derived, draws: Mapping[str, Array], grid: Array, at: Array | None = None
) -> Array:
    """From variables named as in posterior.h5, with any leading axes.

    `grid` is their depth coordinate. A probability is `at` some rising depths, or else at those.
    """
    interfaces, values = layers_in(draws, property_of(keys).name, grid)
    if keys.quantity == "probability":
        return at_depths(
            interfaces, _passes(keys, values).astype(np.int8), grid if at is None else at
        )
    edges = np.pad(interfaces, [(0, 0)] * (interfaces.ndim - 1) + [(1, 1)], constant_values=np.nan)
    edges[..., 0] = 0
    edges = np.clip(np.where(np.isnan(edges), np.inf, edges), *(keys.depths or (0, np.inf)))
    tops, bottoms = edges[..., :-1], edges[..., 1:]
    if keys.quantity == "depth_to":
        return np.fmin.reduce(np.where(_passes(keys, values) & (bottoms > tops), tops, np.nan), -1)
    if keys.quantity == "average_vs":
        return (bottoms - tops).sum(axis=-1) / np.nansum((bottoms - tops) / values, axis=-1)
    power = -values if keys.quantity == "conductance" else values
    return np.nansum((bottoms - tops) * 10.0**power, axis=-1)


def layers_in(draws: Mapping[str, Array], name: str, grid: Array) -> tuple[Array, Array]:
    """Interfaces and values, NaN-padded. A field's cells share one row of interfaces."""
    if "interface_depth" in draws:
        return draws["interface_depth"].astype(float), draws[f"layer_{name}"].astype(float)
    return (grid[1:] + grid[:-1]) / 2, draws[name].astype(float)


def at_depths(interfaces: Array, values: Array, depths: Array) -> Array:
    """Of layers_in(), with a last axis for the rising `depths`."""
    if interfaces.ndim == 1:
        return values[..., np.searchsorted(interfaces, depths, "right")]
    count = values[..., 0].size
    flat = interfaces.reshape(count, interfaces.shape[-1]), values.reshape(count, -1)
    return profiles(*flat, depths).reshape(*values.shape[:-1], len(depths))


def _passes(keys: Derived, values: Array) -> Array:
    threshold = keys.above or keys.below or 0.0
    threshold = np.log10(threshold) if property_of(keys).logarithmic else threshold
    return values > threshold if keys.above else values < threshold


class Shown(NamedTuple):
    """How figures and tables give a quantity."""

    words: str
    unit: str
    factor: float = 1.0
    logarithmic: bool = False

    @property
    def label(self) -> str:
        return f"{self.words} ({self.unit})" if self.unit else self.words


def shown(keys: Derived, max_depth: float) -> Shown:
    own, quantity = as_shown(property_of(keys).name, max_depth), keys.quantity
    unit = "\u03a9 m" if own.logarithmic else own.unit
    if quantity in _SUMS:
        top, bottom = keys.depths or ()
        span = f"from {top:,g} to {bottom:,.10g} m"
        return {
            "conductance": Shown(f"Conductance {span}", "S", logarithmic=True),
            "transverse_resistance": Shown(
                f"Transverse resistance {span}", "\u03a9 m\u00b2", 1, True
            ),
            "average_vs": Shown(f"Mean Vs {span}", unit, own.shown_factor),
        }[quantity]
    threshold = rounded(own.shown_factor * (keys.above or keys.below or 0.0))
    passing = f"{own.short} {'over' if keys.above else 'under'} {threshold} {unit}"
    if quantity == "probability":
        return Shown(f"Probability of {passing}", "")
    return Shown(f"Depth to {passing}", *(("km", 1e-3) if max_depth >= 5000 else ("m", 1.0)))
