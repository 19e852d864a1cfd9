"""A transmitter loop as its receiver sees it.

For each unit of moment, which points up, B = Int R(l) exp(-l (2 h + dz)) K(l) dl (Ward and Hohmann
1988, section 4). The z component is taken downward. K is mu0 / (4 pi) times

    a circle of radius a, r away:   -l^2 J0(l r) 2 J1(l a) / (l a); for x, J1(l r) dx / r for -J0
    a polygon of area A:            -(l / A) Loop J1(l p) p.n / p;    for x, (l / A) Loop J0(l p) nx
    a square that also receives:    -l^2 times the mean over all directions of its spectrum squared,

where p runs from the receiver to the wire, and n is the wire's outward normal.
"""

from typing import NamedTuple

import numpy as np

from hpcinv._native.bessel import bessel
from hpcinv.base.arrays import Array
from hpcinv.base.constants import MU0
from hpcinv.base.errors import InputError
from hpcinv.physics.tem.keys import Loop

SCALE = MU0 / (4 * np.pi)
POINTS_ON_A_SIDE, DIRECTIONS = 48, 600


class Outline(NamedTuple):
    """A loop in a form that can be hashed: a polygon, or else a circle."""

    corners: tuple[tuple[float, ...], ...]
    radius: float

    @classmethod
    def of(cls, loop: Loop) -> "Outline":
        if sum(each is not None for each in (loop.side, loop.radius, loop.corners)) != 1:
            raise InputError("loop: give one of side, radius and corners")
        corners = rectangle(loop.side, loop.side) if loop.side else loop.corners or []
        outline = cls(tuple(map(tuple, corners)), loop.radius or 0.0)
        if corners and not 1e-4 < outline.area < 1e8:
            raise InputError("loop: the corners must follow the wire, and be in metres")
        return outline

    @property
    def area(self) -> float:
        return abs(self._signed_area) if self.corners else np.pi * self.radius**2

    @property
    def _signed_area(self) -> float:
        x, y = np.transpose(self.corners)
        return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2

    def reach(self, dx: float, dy: float) -> float:
        """From the receiver to the farthest wire, in plan."""
        if self.corners:
            return float(np.hypot(*(np.array(self.corners) - (dx, dy)).T).max())
        return self.radius + float(np.hypot(dx, dy))

    def _wire(self, dx: float, dy: float) -> tuple[Array, Array]:
        """Gauss points as seen from the receiver, and their outward normals times length / area."""
        starts = np.array(self.corners) - (dx, dy)
        sides = np.roll(starts, -1, axis=0) - starts
        nodes, weights = np.polynomial.legendre.leggauss(POINTS_ON_A_SIDE)
        points = starts + np.multiply.outer((nodes + 1) / 2, sides)
        normals = np.multiply.outer(weights / 2, sides[:, ::-1] * (1, -1)) / self._signed_area
        return points.reshape(-1, 2), normals.reshape(-1, 2)

    def circle_shape(self, wavenumber: Array) -> Array:
        """The part of K that does not depend on the receiver."""
        x = wavenumber * max(self.radius, 1e-9)
        return SCALE * wavenumber**2 * 2 * bessel(1, x) / x

    def kernel(self, is_x: bool, dx: float, dy: float, wavenumber: Array) -> Array:
        if not self.corners:
            r, shape = max(np.hypot(dx, dy), 1e-9), self.circle_shape(wavenumber)
            return shape * (
                bessel(1, wavenumber * r) * dx / r if is_x else -bessel(0, wavenumber * r)
            )
        points, normals = self._wire(dx, dy)
        p = np.maximum(np.hypot(*points.T), 1e-9)
        along = normals[:, 0] if is_x else -(points * normals).sum(axis=1) / p
        return SCALE * wavenumber * (bessel(0 if is_x else 1, np.outer(wavenumber, p)) @ along)

    def coincident_kernel(self, wavenumber: Array) -> Array:
        angles = (np.arange(DIRECTIONS) + 0.5) * np.pi / (4 * DIRECTIONS)  # an eighth of a turn
        turns = wavenumber[:, None] * np.sqrt(self.area) / (2 * np.pi)
        spectrum = np.sinc(turns * np.cos(angles)) * np.sinc(turns * np.sin(angles))
        return -SCALE * wavenumber**2 * (spectrum**2).mean(axis=1)

    def primary(self, dx: float, dy: float, dz: float) -> float:
        """The downward field in free space, by Biot and Savart."""
        outline = self if self.corners else Outline(_polygon_for(max(self.radius, 1e-3)), 0.0)
        points, normals = outline._wire(dx, dy)
        distance = np.sqrt((points**2).sum(axis=1) + dz**2)
        return -SCALE * float(((points * normals).sum(axis=1) / distance**3).sum())


def rectangle(length: float, width: float) -> list[list[float]]:
    return [[x * length / 2, y * width / 2] for x, y in ((1, -1), (1, 1), (-1, 1), (-1, -1))]


def _polygon_for(radius: float) -> tuple[tuple[float, ...], ...]:
    angles = np.linspace(0, 2 * np.pi, 256, endpoint=False)
    return tuple(zip(radius * np.cos(angles), radius * np.sin(angles), strict=True))
