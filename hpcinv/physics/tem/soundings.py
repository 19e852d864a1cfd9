"""From a file and its keys to soundings in SI units, with their errors and whole system."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv.base import limits
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.errors import InputError
from hpcinv.physics.dataset import Remarks
from hpcinv.physics.lines.track import Track
from hpcinv.physics.tem import temfast, usf
from hpcinv.physics.tem.channels import usable_gates
from hpcinv.physics.tem.flight import holds_flight, read_flight
from hpcinv.physics.tem.keys import Channel, TEMData
from hpcinv.physics.tem.loops import Outline
from hpcinv.physics.tem.noise_floor import (
    USUAL_RELATIVE,
    combined,
    is_on_the_ground,
    stated_floor,
    usual_floor,
)
from hpcinv.physics.tem.plausibility import sign_of, strength_doubts
from hpcinv.physics.tem.recording import Recording
from hpcinv.physics.tem.system import SystemChannel
from hpcinv.physics.tem.system_files import SUFFIXES
from hpcinv.physics.tem.units import size_of, usual_units
from hpcinv.tables.parsing import chosen_station
from hpcinv.tables.text import decoded, first_bytes, read_text

_GROUND_FORMATS = {usf.SIGNATURE: usf.read_usf, temfast.SIGNATURE: temfast.read_temfast}


@dataclass
class Soundings:
    """Of one system, in file order. The channels of `settings` have the gates that are fitted."""

    settings: TEMData
    values: Array  # secondary fields, as (sounding, gate of each channel in turn)
    error: Array
    track: Track
    geometry: Arrays  # with "primary_x" and "primary_z", if the file has them
    remarks: Remarks
    location: dict[str, float] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.track)

    def rows(self, chosen: Array | slice) -> "Soundings":
        geometry = {name: values[chosen] for name, values in self.geometry.items()}
        parts = self.values[chosen], self.error[chosen], self.track.rows(chosen), geometry
        return Soundings(self.settings, *parts, self.remarks, self.location)

    def faults(self, path: Path) -> dict[int, str]:
        """Why each sounding that cannot be inverted cannot."""
        height, settings, found = self.track.height, self.settings, dict[int, str]()
        play, known = settings.height_uncertainty, ~np.isnan(self.values)
        expected = f"expected metres above the ground, from {play:g} to {limits.HEIGHT:g}"
        receiver = height + self.geometry["dz"] - play - settings.offset_uncertainty
        for failing, complaint in (
            (~known.any(axis=1), "all gates are missing"),
            *((np.isnan(v), f"the {name} is missing") for name, v in self.geometry.items()),
            ((height < play) | (height >= limits.HEIGHT), f"the height is {{:g}} m; {expected}"),
            (receiver < 0, "the receiver lies below the ground; its dz counts upward"),
            ((known & (self.error == 0)).any(axis=1), "errors come to zero; set errors.floor"),
        ):
            for i in np.flatnonzero(failing).tolist():
                where = f"{path}, line {self.track.file_line[i]}"
                found.setdefault(i, f"{where}: {complaint.format(height[i])}")
        return found


def _start_of(path: Path) -> str:
    return decoded(path, first_bytes(path))


def holds_tem(path: Path) -> bool:
    start = _start_of(path)
    is_instruments = any(re.search(signature, start) for signature in _GROUND_FORMATS)
    return is_instruments or path.suffix.lower() == ".alc" or holds_flight(path, start)


def read_soundings(settings: TEMData, folder: Path) -> list[Soundings]:
    """One for a whole table, or one for each sounding of a ground instrument's file."""
    start = _start_of(path := folder / settings.file)
    if path.suffix.lower() in (*SUFFIXES, ".alc"):
        raise InputError(f"{path}: describes a system or its columns; name the file of the data")
    reader = next((r for mark, r in _GROUND_FORMATS.items() if re.search(mark, start)), None)
    if reader is None:
        if settings.station:
            raise InputError(f"{path}: is a table, so choose its soundings with rows, not station")
        return [_in_si_units(read_flight(settings, folder, start), settings)]
    settings.reading.refuse_for(path, "an instrument's own file")
    if settings.system or settings.line:
        raise InputError(f"{path}: has its own system and no lines; channels can amend that system")
    soundings = reader(path, read_text(path))
    counts = Counter(each.name for each in soundings)
    for row, each in enumerate(soundings, 1):
        each.name += f"#{row}" * (counts[each.name] > 1)
    rows = _chosen_rows(path, [each.name for each in soundings], settings)
    return [_in_si_units(soundings[row - 1].recording(settings, row), settings) for row in rows]


def _chosen_rows(path: Path, names: list[str], settings: TEMData) -> range | list[int]:
    if settings.station:
        return [1 + names.index(chosen_station(path, names, settings.station))]
    first, last = np.broadcast_to(settings.rows or (1, len(names)), 2).tolist()
    if last > len(names):
        raise InputError(f"{path}: rows asks for sounding {last} of {len(names)}")
    return range(first, last + 1, settings.every)


def _in_si_units(recording: Recording, settings: TEMData) -> Soundings:
    system, remarks = recording.system, recording.remarks
    remarks.notes.extend(system.notes)
    remarks.warnings.extend(system.warnings)
    receiver = "coincident" if system.receiver == "coincident" else None
    relative = [settings.errors.relative, system.channels[0].relative_error, USUAL_RELATIVE]
    errors = replace(settings.errors, relative=next(each for each in relative if each is not None))
    settings = replace(settings, loop=system.loop, receiver=receiver, errors=errors, system=None)
    parts, geometry = [], dict(recording.geometry)
    for k, channel in enumerate(system.channels):
        if (kept := usable_gates(channel, settings, remarks.notes)).any():
            parts.append(_channel_in_si_units(recording, k, kept, settings, geometry))
    if not parts:
        raise InputError(f"{settings.file}: no gate is left to fit; times are in seconds")
    channels, values, error = zip(*parts, strict=True)
    settings = replace(settings, channels=list(channels), primary=bool(settings.primary) or None)
    tables = np.hstack(values), np.hstack(error)
    is_unstated = not (settings.units or recording.unit) and system.channels[0].unit in (None, 1)
    remarks.warnings.extend(strength_doubts(settings, tables[0], geometry, is_unstated))
    return Soundings(settings, *tables, recording.track, geometry, remarks, recording.location)


def _channel_in_si_units(
    recording: Recording, k: int, kept: Array, settings: TEMData, geometry: Arrays
) -> tuple[Channel, Array, Array]:
    """Its keys, values and errors. Any primary field is added to `geometry`."""
    assert settings.loop
    channel, notes = recording.system.channels[k], recording.remarks.notes
    keys, area = channel.keys, Outline.of(settings.loop).area
    unit, floor = (
        unit_size(channel, settings.units or recording.unit, area),
        stated_floor(keys, settings.errors),
    )
    area_on_the_ground = area * is_on_the_ground(recording.track.height)
    floors = (usual_floor(keys, area_on_the_ground) if floor is None else unit * floor)[kept]
    fitted = replace(
        keys, times=np.array(keys.times)[kept].tolist(), floor=floors.tolist(), gates=None
    )
    has_errors = np.isfinite(recording.errors[k]).any()
    fitted = replace(fitted, columns=None, error_columns=None if has_errors else [], scale=None)
    size = (
        unit
        * _calibration(recording, channel, settings)
        * (1 if keys.scale is None else keys.scale)
    )
    values = size * recording.values[k][:, kept]
    if keys.scale is None and sign_of(values, fitted, settings, recording.geometry) < 0:
        size, values = -size, -values
        notes.append(f"{keys.name} has the opposite sign to any layered earth's, and is reversed")
    stated = abs(size) * recording.errors[k][:, kept]
    if floor is None and (np.isnan(stated) & ~np.isnan(values)).any():
        notes.append(
            f"{keys.name} has the usual noise floor: {floors[-1] / unit:.2g} at its last gate"
        )
    if keys.quantity == "B" and keys.component in recording.primaries:
        geometry[f"primary_{keys.component}"] = size * recording.primaries[str(keys.component)]
    elif settings.primary:
        raise InputError(
            f"{settings.file}: primary needs data of B; set it to the columns of x and z"
        )
    return (
        fitted,
        values,
        combined(values, stated, settings.errors.relative or 0, floors, floor is not None),
    )


def unit_size(channel: SystemChannel, unit: str | None, area: float) -> float:
    """Of the unit that is stated, or else of the system's, or else of the SI unit."""
    is_b = channel.keys.quantity == "B"
    if not unit and channel.unit:
        return channel.unit
    return size_of(unit or usual_units(is_b)[0], is_b, area)


def _calibration(recording: Recording, channel: SystemChannel, settings: TEMData) -> float:
    applies = not recording.is_calibrated if settings.gate_factor is None else settings.gate_factor
    if channel.calibration != 1:
        how = "is multiplied by" if applies else "is taken to hold already"
        recording.remarks.notes.append(
            f"{channel.name} {how} its gate factor of {channel.calibration:g}"
        )
    return channel.calibration if applies else 1.0
