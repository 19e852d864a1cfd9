"""Correlation along a line, as a banded moving average of independent knots."""

from dataclasses import dataclass, replace

import numpy as np

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.models.geostatistics import correlation

KNOTS_PER_RANGE = 3  # of a Gaussian kernel; its covariance is then right to 0.1 %
# In ranges, the distance beyond which a weight is negligible.
REACH = {"exponential": 3.0, "spherical": 1.0, "gaussian": 1.5}
FAR_APART = 0.7  # ranges; such soundings need no more knots than one each


@dataclass(frozen=True)
class Lateral:
    """Station i is the sum over j of weights[i, j] x knot[first[i] + j], with unit variance."""

    first: Array
    weights: Array
    block: int  # how many neighbouring knots should move together

    @property
    def knots(self) -> int:
        return int((self.first + self._counts()).max())

    def _counts(self) -> Array:
        return self.weights.shape[1] - (self.weights[:, ::-1] != 0).argmax(axis=1)

    def reach(self) -> Array:
        """For each knot, the first station that it reaches and the one after the last."""
        knots, ends = np.arange(self.knots), np.maximum.accumulate(self.first + self._counts())
        return np.array([np.searchsorted(edge, knots, "right") for edge in (ends, self.first)])

    def columns(self, start: int, count: int, stations: slice) -> Array:
        """A dense part of the matrix."""
        place = np.arange(start, start + count) - self.first[stations, None]
        inside = (place >= 0) & (place < self.weights.shape[1])
        return np.take_along_axis(self.weights[stations], place * inside, axis=1) * inside

    def _knots_of_stations(self) -> Array:
        return np.minimum(self.first[:, None] + np.arange(self.weights.shape[1]), self.knots - 1)

    def to_stations(self, by_knot: Array) -> Array:
        """The matrix times (knot, mode) values."""
        return np.einsum("sj,sjm->sm", self.weights, by_knot[self._knots_of_stations()])

    def to_knots(self, by_station: Array) -> Array:
        """Its transpose times (station, mode) values."""
        sums = np.zeros((self.knots, by_station.shape[1]))
        np.add.at(sums, self._knots_of_stations(), self.weights[..., None] * by_station[:, None])
        return sums

    def level(self) -> Array:
        """Knot values that give about 1 at every station."""
        if self.knots != len(self.first):
            return np.full(self.knots, 1 / self.weights.sum(axis=1).mean())
        values = np.zeros(self.knots)
        for i, (first, row) in enumerate(zip(self.first, self.weights, strict=True)):
            own = row[min(i - first, len(row) - 1)]
            values[i] = (1 - row[: i - first] @ values[first:i]) / own if own > 0.02 else 0.0
        return values


def independent(stations: int) -> Lateral:
    return Lateral(np.arange(stations), np.ones((stations, 1)), 1)


def correlated(variogram: str, distance: Array, reach: float) -> Lateral:
    if np.diff(distance).min(initial=np.inf) > 3 * reach:
        return independent(len(distance))
    if variogram != "gaussian":
        return _factored(variogram, distance, reach)
    gaps = np.diff(distance) / reach
    if np.median(gaps) > FAR_APART and (gaps[1:] + gaps[:-1] > FAR_APART).all():
        return replace(_factored(variogram, distance, reach), block=1)
    return _convolved(distance, reach)


def _convolved(distance: Array, reach: float) -> Lateral:
    """exp(-6 t^2) convolved with itself is exp(-3 t^2). Knots that reach no station are dropped."""
    place = KNOTS_PER_RANGE * distance / reach
    knots = np.floor(place)[:, None] + np.arange(1 - KNOTS_PER_RANGE, 1 + KNOTS_PER_RANGE)
    weights = np.exp(-6 * ((knots - place[:, None]) / KNOTS_PER_RANGE) ** 2)
    first = np.searchsorted(np.unique(knots), knots[:, 0])
    return Lateral(first, weights / np.linalg.norm(weights, axis=1)[:, None], 2 * KNOTS_PER_RANGE)


def _factored(variogram: str, distance: Array, reach: float) -> Lateral:
    """The Cholesky factor, with one knot for each station."""
    rows = np.arange(len(distance))
    first = np.searchsorted(distance, distance - REACH[variogram] * reach)
    width = (rows - first).max() + 1
    if width > limits.CORRELATED_STATIONS:
        raise InputError(
            f"model.prior.lateral_range ties {width} stations together, and the limit is "
            f"{limits.CORRELATED_STATIONS}; thin the line with every"
        )
    weights = np.zeros((len(distance), width))
    for i in rows:
        wanted = correlation(variogram, (distance[i] - distance[first[i] : i]) / reach)
        for k, j in enumerate(range(first[i], i)):
            other = weights[j, first[i] - first[j] : j - first[j] + 1]
            weights[i, k] = (wanted[k] - weights[i, :k] @ other[:-1]) / other[-1]
        weights[i, i - first[i]] = np.sqrt(max(1 - weights[i] @ weights[i], 1e-6))
    return Lateral(first, weights, int(np.clip(width / REACH[variogram], 1, 8)))
