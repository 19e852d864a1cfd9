"""Earths that no prior of hpcinv generates: gradual ones of 80 thin layers, and blocky ones."""

from typing import NamedTuple

import numpy as np

from hpcinv.base.arrays import Array

THIN_LAYERS = 80


class TrueEarth(NamedTuple):
    interfaces: Array  # m
    values: Array  # ohm m, or km/s

    @property
    def thickness(self) -> Array:
        return np.diff(self.interfaces, prepend=0)

    def at(self, depth: Array) -> Array:
        return self.values[np.searchsorted(self.interfaces, depth)]


def _waves(rng: np.random.Generator) -> Array:
    """A smooth random curve over the thin layers, with a standard deviation of about 1."""
    x, counts = np.linspace(0, 1, THIN_LAYERS), np.arange(1, 5)[:, None]
    waves = np.sin(np.pi * counts * x + rng.uniform(0, 2 * np.pi, (4, 1))) / counts**0.7
    return rng.normal(size=4) @ waves


def _jumps(rng: np.random.Generator, low: float, high: float) -> Array:
    """Up to two sudden changes among the thin layers."""
    changes = np.zeros(THIN_LAYERS)
    places = rng.integers(10, THIN_LAYERS - 10, rng.integers(0, 3))
    changes[places] = rng.uniform(low, high, len(places))
    return changes.cumsum()


def _blocks(rng: np.random.Generator, top: float, bottom: float, count: int) -> Array:
    """Interfaces that are scattered about even steps in log depth."""
    return top * (bottom / top) ** ((np.arange(count) + rng.uniform(0.15, 0.85, count)) / count)


def resistive(rng: np.random.Generator, gradual: bool, top: float, bottom: float) -> TrueEarth:
    if not gradual:
        count = rng.integers(2, 6)
        return TrueEarth(_blocks(rng, top, bottom, count), 10 ** rng.uniform(0.3, 3.2, count + 1))
    level = rng.uniform(1.2, 2.4) + 0.5 * _waves(rng) + _jumps(rng, -1, 1)
    return TrueEarth(np.geomspace(top / 2, 2 * bottom, THIN_LAYERS - 1), 10 ** np.clip(level, 0, 4))


def soil(rng: np.random.Generator, gradual: bool) -> TrueEarth:
    surface = rng.uniform(0.1, 0.22)
    if not gradual:
        count = rng.integers(2, 5)
        factors = np.r_[1, rng.uniform(0.85, 1.7, count - 1), rng.uniform(1.3, 2.2)]
        return TrueEarth(_blocks(rng, 1.5, 25, count), surface * factors.cumprod())
    depth = np.geomspace(0.5, 60, THIN_LAYERS)
    trend = surface * (1 + depth / 2) ** rng.uniform(0.2, 0.4)
    vs = trend * np.exp(0.06 * _waves(rng) + _jumps(rng, 0.1, 0.4))
    return TrueEarth(depth[:-1], np.r_[vs[:-1], vs.max()])


def crust(rng: np.random.Generator, gradual: bool) -> TrueEarth:
    moho, mantle = rng.uniform(25e3, 45e3), rng.uniform(4.35, 4.65)
    if not gradual:
        inside = np.sort(rng.uniform(0.05, 0.85, rng.integers(1, 4))) * moho
        vs = np.linspace(rng.uniform(2.4, 3.3), 3.8, len(inside) + 1)
        return TrueEarth(np.r_[inside, moho], np.r_[vs + rng.normal(0, 0.12, len(vs)), mantle])
    depth = np.linspace(0.8e3, 70e3, THIN_LAYERS)
    vs = 3.4 + 0.45 * depth / moho - rng.uniform(0.3, 1.3) * np.exp(-depth / rng.uniform(2e3, 5e3))
    share = 1 / (1 + np.exp((moho - depth) / rng.uniform(300, 2000)))
    return TrueEarth(depth[:-1], (1 - share) * (vs + 0.08 * _waves(rng)) + share * mantle)
