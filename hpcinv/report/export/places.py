"""Where the soundings lie on the earth. The system of their x and y is never guessed."""

from functools import cached_property
from typing import Any

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.base.extras import optional_module
from hpcinv.base.log import log
from hpcinv.report.export.request import Column, Request

WGS84 = "EPSG:4326"
MARGIN = 3.0  # degrees, by which a survey may lie outside the region of its system
ASKING = (
    "this format needs the coordinate system of x and y, and hpcinv does not guess it; give it as "
    'in --crs EPSG:28354, or as crs = "EPSG:28354" under [results]'
)


class Places:
    """Longitudes and latitudes are taken as WGS 84, unless `crs` is another system of degrees."""

    def __init__(self, request: Request) -> None:
        survey = request.survey
        self._metres = np.c_[survey["x"], survey["y"]]
        self._degrees = np.c_[survey["longitude"], survey["latitude"]]
        self._has_metres, self._has_degrees = (
            bool(np.isfinite(each).all(axis=1).any()) for each in (self._metres, self._degrees)
        )
        self._given = None if request.crs is None else _system(request.crs)
        if self._given and self._has_metres and not self._given.is_projected:
            raise InputError(f"crs: {self._given.name} is in degrees, but x and y are in metres")

    @property
    def is_tied(self) -> bool:
        """To the earth."""
        return self._has_degrees or bool(self._has_metres and self._given)

    def _require_tie(self) -> None:
        if not self.is_tied:
            lack = "this format needs places, and the soundings have neither x and y nor degrees"
            raise InputError(ASKING if self._has_metres else lack)

    @cached_property
    def degrees(self) -> Array:
        """(station, longitude or latitude), in WGS 84."""
        self._require_tie()
        if self._given and self._has_metres:
            found = _inside(self._given, _transformed(self._metres, self._given, WGS84))
            return np.where(np.isnan(found), self._degrees, found)
        if self._given and not self._given.is_projected:
            return _transformed(self._degrees, self._given, WGS84)
        log.info("the longitudes and latitudes are taken as WGS 84; --crs names another datum")
        return self._degrees

    @cached_property
    def system(self) -> Any:
        """That of `metres`: the given one, or for bare degrees their UTM zone; None if unknown."""
        if self._given and self._given.is_projected:
            _inside(self._given, self.degrees)
            return self._given
        if self._has_metres or not self._has_degrees:
            return None
        longitude, latitude = self.degrees[np.isfinite(self.degrees).all(axis=1)].T
        middle = np.degrees(np.angle(np.exp(1j * np.radians(longitude)).mean()))
        return _system((32701 if latitude.mean() < 0 else 32601) + int((middle + 180) // 6 % 60))

    @cached_property
    def metres(self) -> Array:
        """(station, east or north)."""
        if self.system is None:
            return self._metres
        projected = _transformed(self.degrees, WGS84, self.system)
        return np.where(np.isnan(self._metres) | (not self._has_metres), projected, self._metres)

    def tied_metres(self) -> tuple[Array, Any]:
        self._require_tie()
        if self._has_metres and not self._given:  # their own system is unknown, so use the degrees
            self._metres, self._has_metres = np.full_like(self._metres, np.nan), False
        return self.metres, self.system

    def columns(self) -> list[Column]:
        """Those that are known, or follow from the given system."""
        metres = self.metres if self._given else self._metres
        degrees = self.degrees if self._given else self._degrees
        about = self.system.name if self._given and self.system else "as in the data file"
        found = [Column(name, "m", about, v, 2) for name, v in zip("xy", metres.T, strict=True)]
        for name, values in zip(("longitude", "latitude"), degrees.T, strict=True):
            about = "WGS 84" if self._given else "as in the data file"
            found.append(Column(name, "degrees", about, values, 7))
        return [each for each in found if np.isfinite(each.values).any()]


def _system(crs: str | int) -> Any:
    pyproj = optional_module("pyproj", "gis")
    try:
        found = pyproj.CRS.from_user_input(int(crs) if str(crs).isdecimal() else crs).to_2d()
    except pyproj.exceptions.CRSError:
        raise InputError(f"crs: '{str(crs)[:80]}' is no system that PROJ knows") from None
    if not (found.is_projected or found.is_geographic):
        raise InputError(f"crs: {found.name} is neither a map projection nor a system of degrees")
    if found.is_projected and found.axis_info[0].unit_conversion_factor != 1:
        raise InputError(
            f"crs: {found.name} is in {found.axis_info[0].unit_name}, but hpcinv holds x and y in "
            "metres; name the metric form of that system, and state the unit of the data's columns"
        )
    return found


def _transformed(points: Array, source: Any, target: Any) -> Array:
    change = optional_module("pyproj", "gis").Transformer.from_crs(source, target, always_xy=True)
    found = np.transpose(change.transform(points[:, 0].copy(), points[:, 1].copy()))
    return np.where(np.isfinite(points).all(axis=1, keepdims=True), found, np.nan)


def _inside(system: Any, degrees: Array) -> Array:
    """Refuse places that the system is not made for, as when its zone or hemisphere is wrong."""
    longitude, latitude = degrees[~np.isnan(degrees).any(axis=1)].T
    outside = ~np.isfinite(longitude + latitude)
    if (area := system.area_of_use) and not outside.any():
        width = (area.east - area.west) % 360 or 360
        outside = (longitude - area.west + MARGIN) % 360 > width + 2 * MARGIN
        outside |= (latitude < area.south - MARGIN) | (latitude > area.north + MARGIN)
    if outside.any():
        where = f"{longitude[outside][0]:.2f} east, {latitude[outside][0]:.2f} north"
        raise InputError(
            f"crs: in {system.name}, {outside.sum():,} soundings lie outside its region, such as "
            f"at {where}; check the system, and the order of x and y"
        )
    return degrees
