"""From a file of lines and its keys to soundings in ppm, with their errors."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.physics.dataset import Remarks
from hpcinv.physics.fdem.channels import LIKE_QUADRATURE, Channel, find_channels
from hpcinv.physics.fdem.coils import channel_errors, resolved_coils
from hpcinv.physics.fdem.keys import FDEMData
from hpcinv.physics.fdem.plausibility import check_survey
from hpcinv.physics.fdem.stated_coils import stated_coils
from hpcinv.physics.lines.reader import Rows, open_lines
from hpcinv.physics.lines.track import Track, TrackColumns


@dataclass
class Flight:
    """Soundings in file order; NaN marks what is missing."""

    ppm: Array  # (sounding, in-phase of each coil then quadrature of each)
    error: Array
    track: Track
    states_errors: bool

    def __len__(self) -> int:
        return len(self.track)

    def rows(self, chosen: Array | slice) -> "Flight":
        track = self.track.rows(chosen)
        return Flight(self.ppm[chosen], self.error[chosen], track, self.states_errors)

    def faults(self, settings: FDEMData, path: Path) -> dict[int, str]:
        """Why each sounding that cannot be inverted cannot."""
        height, play = self.track.height, settings.height_uncertainty
        expected = f"expected metres above the ground, from {play:g} to {limits.HEIGHT:g}"
        known, found = ~np.isnan(self.ppm), dict[int, str]()
        for failing, complaint in (
            (~known.any(axis=1), "all channels are missing"),
            (np.isnan(height), "the height is missing"),
            ((height < play) | (height >= limits.HEIGHT), f"the height is {{:g}} m; {expected}"),
            ((known & (self.error == 0)).any(axis=1), "errors come to zero; set errors.floor_ppm"),
        ):
            for i in np.flatnonzero(failing).tolist():
                where = f"{path}, line {self.track.file_line[i]}"
                found.setdefault(i, f"{where}: {complaint.format(height[i])}")
        return found


def holds_flight(path: Path) -> bool:
    """A table with columns named like a quadrature, or a file of ASEG-GDF2."""
    head = open_lines(path).head
    is_gdf2 = path.suffix.lower() in (".dat", ".dfn") and head.matching(".*east.*")
    return bool(is_gdf2 or head.matching(LIKE_QUADRATURE))


def read_flight(settings: FDEMData, folder: Path) -> tuple[FDEMData, Flight, Remarks]:
    """The settings with each coil complete, the chosen soundings, and remarks on the whole file."""
    file, remarks = open_lines(folder / settings.file, settings.reading), Remarks([], [])
    stated = stated_coils(file)
    coils = resolved_coils(settings, folder, stated.coils)
    if stated.coils and not (settings.coils or settings.system):
        remarks.notes.append("the coil pairs are those that the file describes")
    remarks.notes.extend(f"{c.label} is multiplied by {c.scale:g}" for c in coils if c.scale != 1)
    coils, channels = find_channels(file, settings, coils, remarks.notes)
    settings = replace(settings, coils=coils, system=None)
    if settings.height is None and stated.height is not None:
        settings = replace(settings, height=stated.height)
    columns = TrackColumns(file, settings, remarks.notes)
    errors = [c.error_column for c in channels if c.error_column is not None]
    track, rows = columns.read([channel.column for channel in channels] + errors)
    remarks.warnings.extend(rows.warnings)
    flight = Flight(*_in_ppm(rows, channels, settings, remarks), track, bool(errors))
    check_survey(settings, flight.ppm, flight.error, columns, track.height, remarks)
    return settings, flight, remarks


def _in_ppm(
    rows: Rows, channels: list[Channel], settings: FDEMData, remarks: Remarks
) -> tuple[Array, Array]:
    """Values and errors. One that is missing from a column of errors is never taken as small."""
    ppm, stated = np.full((2, len(rows.row), 2 * len(settings.coils)), np.nan)
    has_column = np.zeros(ppm.shape[1], dtype=bool)
    for place, column, scale, error_column, error_scale in channels:
        ppm[:, place] = scale * rows.values[column]
        if error_column is not None:
            has_column[place] = True
            stated[:, place] = (error_scale or abs(ppm[:, place]) / 100) * rows.values[error_column]
    relative, floor = channel_errors(settings)
    error = np.hypot(relative * ppm, floor)
    if (lacking := has_column & ~(stated > 0) & ~np.isnan(ppm)).any():
        largest = np.fmax.reduce(stated, axis=1, keepdims=True)
        error = np.where(lacking, np.fmax(error, largest), error)
        remarks.warnings.append(
            f"{lacking.sum():,} missing errors are given the largest of their sounding, or that of "
            "the key errors"
        )
    return ppm, np.where((stated > 0) & ~np.isnan(ppm), stated, error)
