"""Reading soundings from a table: Workbench's exports, contractors' XYZ, ASEG-GDF2 or CSV."""

import dataclasses
import re
from collections import defaultdict
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.physics.dataset import Remarks
from hpcinv.physics.lines.line_file import LineFile
from hpcinv.physics.lines.reader import open_lines
from hpcinv.physics.lines.track import TrackColumns
from hpcinv.physics.tem.attitude import AttitudeColumns
from hpcinv.physics.tem.channels import amended
from hpcinv.physics.tem.gate_columns import GateColumns, GateFinder, holds_gates
from hpcinv.physics.tem.keys import TEMData
from hpcinv.physics.tem.loops import Outline
from hpcinv.physics.tem.recording import Recording
from hpcinv.physics.tem.system import System, SystemChannel
from hpcinv.physics.tem.system_files import read_system
from hpcinv.physics.tem.units import unit_named
from hpcinv.physics.tem.workbench import is_export, name_by_alc, stated_times, with_rows_joined
from hpcinv.tables.parsing import Reading

_PREFERRED = {"height": "tx(altitude|height)", "fiducial": "fid|fiducial|record|station"}


def holds_flight(path: Path, start: str) -> bool:
    return is_export(start) or holds_gates(open_lines(path, Reading(is_expected=True)).head)


def read_flight(settings: TEMData, folder: Path, start: str) -> Recording:
    """`start` is the text with which the file begins."""
    file = open_lines(folder / settings.file, settings.reading._replace(is_expected=True))
    remarks = Remarks([], [])
    if file.head.matching(r"rho(i)?1") and not holds_gates(file.head):
        raise InputError(
            f"{file.path}: holds inverted models, and no data; name the export of the data"
        )
    times = stated_times(file.path, start)
    name_by_alc(file, remarks.notes)
    file, system = with_rows_joined(file), amended(read_system(settings, folder), settings)
    if system.loop is None:
        raise InputError(f"{file.path}: set loop, such as {{ side = 40 }} or {{ radius = 10 }}")
    system, gates = _matched(GateFinder(file.head, times), system, settings, remarks)
    attitude = AttitudeColumns(file.head, settings, system, remarks.notes)
    if (
        settings.height is None
        and system.height is not None
        and not file.head.matching(_PREFERRED["height"])
    ):
        settings = replace(settings, height=system.height)
    wanted = [i for each in gates for own in each[:3] for i in own if i is not None]
    columns = TrackColumns(file, settings, remarks.notes, _PREFERRED)
    track, rows = columns.read([*wanted, *attitude.places.values()])
    remarks.warnings.extend(_without_repeats(rows.warnings))
    values, errors = zip(*(_gate_values(each, rows.values) for each in gates), strict=True)
    return Recording(
        dataclasses.replace(
            system, receiver="coincident" if settings.receiver == "coincident" else system.receiver
        ),
        list(values),
        list(errors),
        track,
        attitude.geometry(rows.values, track.height),
        remarks,
        _stated_unit(file, start, wanted[0]),
        is_export(start),
        attitude.primaries(rows.values),
    )


def wanted_channels(system: System, settings: TEMData) -> list[SystemChannel]:
    """The X coil on a frame hangs on its tilt, and is fitted only where `channels` names it."""
    assert system.loop
    asked = {(each.name or "").lower() for each in settings.channels}
    is_open = not settings.system or not Outline.of(system.loop).area
    return [
        c for c in system.channels if c.keys.component == "z" or is_open or c.name.lower() in asked
    ]


def _matched(
    finder: GateFinder, system: System, settings: TEMData, remarks: Remarks
) -> tuple[System, list[GateColumns]]:
    """With the channels that the file has."""
    found = []
    for channel in wanted_channels(system, settings):
        if columns := finder.find(channel):
            found.append((channel, columns))
            remarks.notes.append(f"{channel.name} from {columns.label}")
        else:
            remarks.warnings.append(
                f"no columns suit {channel.name} of the system, so it is left out"
            )
    if not found:
        counts = " or ".join(
            dict.fromkeys(str(len(each.keys.times or ())) for each in system.channels)
        )
        raise InputError(
            f"{settings.file}: has no {counts} columns of gates, as the system needs; "
            f"{finder.outline()}. Name them in the key channels"
        )
    return dataclasses.replace(system, channels=[c for c, _ in found]), [own for _, own in found]


def _without_repeats(warnings: list[str]) -> list[str]:
    """A mark of a missing value comes in every late gate, and is named once."""
    alike = defaultdict(list)
    for warning in warnings:
        alike[re.sub(r" in .*\)", "", warning)].append(warning)
    return [
        own[0].replace(") is", f"), and in {len(own) - 1} more columns, is") if own[1:] else own[0]
        for own in alike.values()
    ]


def _gate_values(columns: GateColumns, read: dict[int, Array]) -> tuple[Array, Array]:
    blank = np.full(len(next(iter(read.values()))), np.nan)
    values, errors, flags = (
        np.transpose([blank if i is None else read[i] for i in own or [None] * len(columns.values)])
        for own in columns[:3]
    )
    values = np.where(flags == 0, np.nan, values)
    shares = {"absolute": 1.0, "relative": abs(values), "percent": abs(values) / 100}
    return values, np.where(errors > 0, errors * shares[columns.error_units], np.nan)


def _stated_unit(file: LineFile, start: str, column: int) -> str | None:
    in_header = re.search(r"(?mi)^[/#]\s*(?:data unit.*\n/|units?\b)(.*)", start)
    texts = file.units.get(column, ""), in_header[1] if in_header else ""
    return next(filter(None, map(unit_named, texts)), None)
