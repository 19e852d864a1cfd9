"""Where each sounding lies: its line, its name, its position and its height."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import counted, listed
from hpcinv.physics.dataset import Places
from hpcinv.physics.lines.keys import LineData
from hpcinv.physics.lines.line_file import LineFile
from hpcinv.physics.lines.marks import without_marks
from hpcinv.physics.lines.reader import Rows, Selection
from hpcinv.tables.cells import is_blank
from hpcinv.tables.columns import METRES, Quantity, is_named

_SENSOR = "(b|bird|sensor|flight|tx|h|em|coil)?"
# The columns that are found without being named. Of each, the first names that occur are taken.
_USUAL = {
    "height": (
        f"{_SENSOR}(height|radar|laser|radalt)|(b|bird|sensor|tx|h)(alt|altitude)",
        f"{_SENSOR}(alt|altitude|height)?(las|laser|lidar|rad|radar|agl|clearance)(alt|height)?{_SENSOR}",
        "(flight)?(alt|altitude)",
    ),
    "x": (
        "(bird)?(x|east|easting|utme|distance)(bird)?",
        "utmx|xutm|(x|east|easting)(utm|mga|nad|wgs).*|e(utm|mga|nad|n83|wgs).+",
    ),
    "y": (
        "(bird)?(y|north|northing|utmn)(bird)?",
        "utmy|yutm|(y|north|northing)(utm|mga|nad|wgs).*|n(utm|mga|nad|n83|wgs).+",
    ),
    "elevation": ("(dem)?(elevation|elev|dem|dtm|topo|dtmlas)",),
    "line_column": ("line(number|no)?", "fltline|flightline|profile"),
    "fiducial": ("fid|fiducial", "record|fidno"),
}
_LENGTHS = ("height", "x", "y", "elevation")
ALIKE = 0.15  # the share by which two altimeters may differ


@dataclass
class Track:
    """Soundings in file order. Lengths are in metres, and NaN where they are missing."""

    height: Array  # above the ground
    x: Array
    y: Array
    elevation: Array  # of the ground
    line: Array  # names
    name: Array  # of the station: its line, and its fiducial or else its row
    fiducial: Array
    row: Array
    file_line: Array

    def __len__(self) -> int:
        return len(self.height)

    def rows(self, chosen: Array | slice) -> "Track":
        return Track(*(getattr(self, f.name)[chosen] for f in fields(self)))

    def places(self) -> Places:
        names = self.name.tolist(), self.line.tolist(), self.fiducial.tolist()
        return Places(*names, self.x, self.y, self.elevation, self.height)

    def distance(self) -> Array:
        return np.r_[0, np.hypot(np.diff(self.x), np.diff(np.nan_to_num(self.y))).cumsum()]


def section_rows(track: Track, has_data: Array, path: Path, notes: list[str]) -> Array:
    """Which soundings make a section."""
    if len(lines := list(dict.fromkeys(track.line))) > 1:
        raise InputError(
            f"{path}: holds the lines {listed(lines)}; choose one with the key line, or "
            "add a [survey] table to invert each sounding by itself"
        )
    if np.isnan(track.x).all():
        raise InputError(f"{path}: a section needs positions; name their columns in x and y")
    known = has_data & np.isfinite(track.height + track.x)
    known &= np.isfinite(track.y) | np.isnan(track.y).all()
    if known.sum() < 2:
        raise InputError(f"{path}: fewer than two soundings have data, a position and a height")
    if not known.all():
        notes.append(
            f"left out, with no data, position or height: {counted(np.sum(~known), 'sounding')}, "
            f"on line {listed(track.file_line[~known].tolist(), 5)}"
        )
    if not 0.05 * (known.sum() - 1) < (length := track.rows(known).distance()[-1]) < limits.DEPTH:
        raise InputError(f"{path}: the line is {length:.3g} long; x and y must be in metres")
    return known


class TrackColumns:
    """The user's, and else those with the usual names. A kind of data may have `preferred` ones."""

    def __init__(
        self,
        file: LineFile,
        settings: LineData,
        notes: list[str],
        preferred: Mapping[str, str] = {},
    ) -> None:
        self._file, self._settings, self._preferred = file, settings, preferred
        self.places = {key: at for key in _USUAL if (at := self._place(key)) is not None}
        if "height" not in self.places and not isinstance(settings.height, float):
            raise InputError(f"{file.path}: set height to a column's name, or to metres")
        if chosen := [self._described(key, at) for key, at in self.places.items()]:
            notes.append(f"columns: {', '.join(chosen)}")

    @property
    def may_be_altitude(self) -> bool:
        """Whether the height was guessed from a name that often means that above the sea."""
        at, head = self.places.get("height"), self._file.head
        if at is None or self._settings.height is not None or at in head.renamed:
            return False
        return is_named(head.names[at], Quantity(_USUAL["height"][-1], METRES).pattern)

    def read(self, others: list[int]) -> tuple[Track, Rows]:
        """With the values of `others`, in which no mark is left."""
        head, settings = self._file.head, self._settings
        lengths = {key: self.places[key] for key in _LENGTHS if key in self.places}
        selection = Selection(self._file, settings, self.places.get("line_column"))
        columns = list(dict.fromkeys([*others, *lengths.values()]))
        rows = selection.read(columns, self.places.get("fiducial"))
        for at, values in rows.values.items():
            rows.values[at] = without_marks(values, head.label(at), rows, settings.null is not None)
        given = settings.height if isinstance(settings.height, float) else np.nan
        found = {
            key: np.full(len(rows.row), given if key == "height" else np.nan) for key in _LENGTHS
        }
        found |= {key: rows.values[at] * METRES[self._unit(key, at)] for key, at in lengths.items()}
        fiducials = [_plain_fiducial(cell) for cell in rows.fiducial]
        lists = rows.line, _station_names(rows, fiducials), fiducials, rows.row, rows.file_line
        return Track(*found.values(), *map(np.array, lists)), rows

    def _unit(self, key: str, at: int) -> str:
        if key == "height" and self._settings.height_units:
            return self._settings.height_units
        return self._file.unit(Quantity("|".join(_USUAL[key]), METRES), at) or "m"

    def _described(self, key: str, at: int) -> str:
        unit = self._unit(key, at) if key in _LENGTHS else "m"
        text = f"{key.removesuffix('_column')} from {self._file.head.label(at)}"
        return text if METRES[unit] == 1 else f"{text} (converted from {unit})"

    def _place(self, key: str) -> int | None:
        head, given = self._file.head, getattr(self._settings, key)
        if key == "line_column" and str(given).lower() == "line" and not head.matching("line"):
            return None  # the records that start each line
        if given is not None:
            return None if isinstance(given, float) else head.index(given)
        patterns = [
            Quantity(names, METRES if key in _LENGTHS else {}).pattern for names in _USUAL[key]
        ]
        if (
            key in self._preferred
            and len(found := head.matching(self._preferred[key])) == 1
            and not head.renamed
        ):
            return found[0]
        tiers = [found for pattern in patterns if (found := head.matching(pattern))]
        found = next((t for t in tiers if t[0] in head.renamed), tiers[0] if tiers else [])
        if len(found) < 2:
            return found[0] if found else None
        if key in ("elevation", "fiducial") or (key != "height" and not head.matching(patterns[0])):
            return None  # the run can do without
        if key == "height" and self._agree(found):
            return next((at for at in found if "las" in head.names[at].lower()), found[0])
        names = listed([f"'{head.names[at]}'" for at in found], separator=" and ")
        raise InputError(
            f"{head.path}: the columns {names} mean the same; name one in the key {key}"
        )

    def _agree(self, places: list[int]) -> bool:
        heights = np.array(
            [self._file.head.numbers(at) * METRES[self._unit("height", at)] for at in places]
        )
        return bool(np.mean(np.ptp(heights, axis=0) < ALIKE * heights.min(axis=0)) > 0.5)


def _plain_fiducial(cell: str) -> str:
    """Without the zeros that end a decimal fraction; and nothing for a blank."""
    cell = "" if is_blank(cell) else cell.replace(",", ".")
    return cell.rstrip("0").rstrip(".") or "0" if re.fullmatch(r"-?\d*\.\d*", cell) else cell


def _station_names(rows: Rows, fiducials: list[str]) -> list[str]:
    """A fiducial that is missing, or comes twice on a line, is followed by # and the row."""
    counts = Counter(zip(rows.line, fiducials, strict=True))
    names, has_fiducials = [], any(fiducials)
    for line, fiducial, row in zip(rows.line, fiducials, rows.row, strict=True):
        is_unique = fiducial and counts[line, fiducial] == 1
        own = fiducial if is_unique else f"{fiducial}#{row}" if has_fiducials else str(row)
        names.append(f"{line}/{own}" if line else own)
    return names
