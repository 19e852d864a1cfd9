"""The prior on a partition of depth: how many cells, where, and with what values."""

from dataclasses import dataclass, field
from functools import cached_property
from math import lgamma

import numpy as np

from hpcinv.base.arrays import Array, Arrays
from hpcinv.physics.properties import PROPERTIES, LayerProperty


@dataclass(frozen=True)
class Partition:
    """The layer count n is uniform, or falls as 1 / n. Given it, the sorted positions are uniform
    in depth or in its logarithm, over all arrangements that keep `min_gap` between them and from
    the surface.

    Values are drawn from the top down, each within its bounds and no lower than its least share of
    the highest value above. They are uniform there, unless the property is stepped. Then the first
    one's log10 is uniform, and each later one's is a step (steps.pxd) from the one above.
    A downward step has the scale of an upward one times the property's fall.

    A property with a switch has a dead zone: its bounds are wider by that on both sides, the cell's
    values within it stand for 0, and the others are so much nearer to 0. The half-space's cell
    keeps a value also where the half-space has one of its own, which then takes its place. So no
    move needs to know of either.
    """

    layers: tuple[int, int]
    min_depth: float
    max_depth: float
    min_gap: float
    log_depth: bool
    bounds: dict[str, tuple[float, float]]
    voronoi: bool = False  # the positions are nuclei, not interfaces
    depth_bounds: Arrays = field(default_factory=dict)  # rows of depths, lows and highs
    falling: bool = False
    stepped: tuple[str, ...] = ()
    falls: dict[str, float] = field(default_factory=dict)
    least_shares: dict[str, float] = field(default_factory=dict)
    dead_zones: dict[str, float] = field(default_factory=dict)
    own_half_space: tuple[str, ...] = ()

    @property
    def properties(self) -> list[LayerProperty]:
        """In the order of their slots in a cell."""
        return [PROPERTIES[name] for name in self.bounds]

    @property
    def primaries(self) -> list[LayerProperty]:
        """Those that come first, and have an integral for moves to keep."""
        return [each for each in self.properties if not each.is_secondary]

    @cached_property
    def log_count_weights(self) -> Array:
        """The log of the prior on the layer count, by that count and up to a constant."""
        return -np.log(np.maximum(np.arange(self.layers[1] + 1), 1)) * self.falling

    @property
    def count_probabilities(self) -> Array:
        """Of each layer count from the fewest to the most."""
        weights = np.exp(self.log_count_weights[self.layers[0] :])
        return weights / weights.sum()

    def positions(self, layers: int) -> int:
        """How many positions a model of so many layers has."""
        return layers if self.voronoi else layers - 1

    @property
    def top(self) -> float:
        return max(self.min_depth, self.min_gap)

    def bottom(self, positions: int) -> float:
        """Less their gaps, y[i] = z[i] - i min_gap, positions range freely from top to here."""
        return self.max_depth - max(positions - 1, 0) * self.min_gap

    @cached_property
    def log_normaliser(self) -> Array:
        """By layer count, the log of the integral of the positions' unnormalised density.

        Leaving it out would let a minimum thickness tilt the prior towards few layers.
        """
        counts = [max(self.positions(n), 0) for n in range(self.layers[1] + 1)]
        if self.log_depth and self.min_gap:
            return self._integrate(counts[-1])[counts]
        spans = [self.bottom(m) - self.top for m in counts]
        if self.log_depth:
            spans = [np.log(self.max_depth / self.top)] * len(counts)
        return np.array([m * np.log(s) - lgamma(m + 1) for m, s in zip(counts, spans, strict=True)])

    def _integrate(self, most: int) -> Array:
        """F[m](y) = integral from top to y of F[m-1](t) dt / (t + (m-1) min_gap), at bottom(m).

        F grows like a high power of u = ln(y / top), so each interval of a geometric grid in u is
        integrated as a power law, in logarithms.
        """
        u = np.log(self.max_depth / self.top) * np.geomspace(1e-9, 1, 20_000)
        y, log_u = self.top * np.exp(u), np.log(u)
        log_f, result = np.zeros_like(u), np.zeros(most + 1)
        for m in range(1, most + 1):
            integrand = log_f + log_u + np.log(y / (y + (m - 1) * self.min_gap))  # per ln u
            rise = np.diff(integrand)
            pieces = integrand[1:] + np.log(-np.expm1(-rise) / rise * np.diff(log_u))
            log_f = np.logaddexp.accumulate(np.r_[integrand[0] - np.log(m), pieces])
            result[m] = np.interp(np.log(np.log(self.bottom(m) / self.top)), log_u, log_f)
        return result

    def value_bounds(self, name: str, positions: Array) -> tuple[Array, Array]:
        """Those of each cell: at its nucleus, or its middle, or the top of the half-space."""
        even = np.array([[0.0, *self.bounds[name]]]).T
        depth, low, high = self.depth_bounds.get(name, even)
        if not self.voronoi:
            positions = (positions + np.r_[positions[1:], positions[-1]]) / 2
        return np.interp(positions, depth, low), np.interp(positions, depth, high)

    def draw_values(
        self, name: str, positions: Array, scale: float, rng: np.random.Generator
    ) -> Array:
        """An exact draw, for cells at these positions and at this step scale."""
        lows, highs = self.value_bounds(name, positions)
        share = self.least_shares.get(name, 0.0)
        if not share and name not in self.stepped:
            return rng.uniform(lows, highs)
        values: list[float] = []
        for low, high in zip(lows, highs, strict=True):
            ends = np.array([max(low, share * max(values)) if share and values else low, high])
            if name in self.stepped:
                scales = scale, self.falls.get(name, 1.0)
                values.append(_stepped_value(PROPERTIES[name], values[-1:], ends, *scales, rng))
            else:
                values.append(rng.uniform(*ends))
        return np.array(values)

    def draw_positions(self, layers: int, rng: np.random.Generator) -> Array:
        """Positions inside the prior; an exact draw, unless it is logarithmic and has a gap."""
        count = self.positions(layers)
        shares, top, bottom = np.sort(rng.random(count)), self.top, self.bottom(count)
        free = top * (bottom / top) ** shares if self.log_depth else top + (bottom - top) * shares
        return free + self.min_gap * np.arange(count)


def _stepped_value(
    own: LayerProperty,
    above: list[float],
    ends: Array,
    scale: float,
    fall: float,
    rng: np.random.Generator,
) -> float:
    """By inverting the distribution function of a step; steps.pxd has the formulas."""
    ends = own.level_of(ends)
    if not above:
        return own.value_of(rng.uniform(*ends))
    x = (ends - (level := own.level_of(above[0]))) / scale
    mass = rng.uniform(*(x / np.sqrt(2 + np.where(x < 0, x / fall, x) ** 2)))  # from 0, doubled
    return own.value_of(
        level + scale * mass * np.sqrt(2 / (1 - (mass / fall if mass < 0 else mass) ** 2))
    )
