"""The files of many events: finding them, telling their stations apart, and reading them."""

import glob
import os
from collections import Counter, defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from msgspec.structs import replace

from hpcinv.base.errors import InputError
from hpcinv.base.phrases import counted, listed
from hpcinv.physics.dataset import Remarks
from hpcinv.physics.rf.conventions import read_trace
from hpcinv.physics.rf.keys import RFData
from hpcinv.physics.rf.reader import read_rf
from hpcinv.physics.rf.trace import Trace
from hpcinv.physics.rf.writers import OtherTrace

_SHARED = ("wave", "components", "normalisation", "water_depth")


class Event(NamedTuple):
    name: str
    settings: RFData  # with its own slowness and Gaussian
    trace: Trace


class LeftOut:
    """The names of traces, by the reason."""

    def __init__(self) -> None:
        self._others: dict[str, list[str]] = defaultdict(list)
        self._faulty: dict[str, list[str]] = defaultdict(list)

    def add(self, name: str, reason: str, is_fault: bool = True) -> None:
        (self._faulty if is_fault else self._others)[reason].append(name)

    def remarks(self) -> Remarks:
        notes, warnings = (
            [f"left out, {why}: {listed(names, most)}" for why, names in each.items()]
            for each, most in ((self._others, 20), (self._faulty, 1000))
        )
        return Remarks(notes, warnings)


def event_files(settings: RFData, folder: Path) -> list[str]:
    """From the run's folder."""
    if isinstance(settings.events, list):
        return [str(Path(settings.file, name)) for name in settings.events]
    if (folder / settings.file).is_file():
        return [settings.file]
    is_folder = (folder / settings.file).is_dir()
    pattern = os.path.join(glob.escape(settings.file), "*") if is_folder else settings.file
    if not (names := sorted(glob.glob(pattern, root_dir=folder))):
        raise InputError(f"{folder / settings.file}: no files of events found")
    return names


def _traces(paths: list[Path]) -> dict[Path, Trace]:
    """Of the SAC files among them that hold a receiver function."""
    found = {}
    for path in paths:
        with suppress(InputError):
            if path.is_file() and (trace := read_rf(path)).writer:
                found[path] = trace
    return found


def gathering(paths: list[Path], names: list[str] | None) -> list[dict[str, Any]]:
    """The keys that make one data set of each wave; none unless some station has several files."""
    traces = _traces(paths).values()
    stations = Counter((trace.station, trace.phase) for trace in traces)
    if not any(station and count > 1 for (station, _), count in stations.items()):
        return []
    keys, phases = {"events": names or True}, sorted({str(trace.phase) for trace in traces})
    return [keys | {"phase": phase} for phase in phases] if len(phases) > 1 else [keys]


def stations_in(settings: RFData, folder: Path) -> dict[str, RFData]:
    """Each folder among the files is a station; or else each name in their headers is."""
    names = event_files(settings, folder)
    if folders := [name for name in names if (folder / name).is_dir()]:
        return {Path(name).name: replace(settings, file=name) for name in folders}
    traces, files = _traces([folder / name for name in names]), defaultdict(list)
    for name in names:
        if (trace := traces.get(folder / name)) and settings.station in (None, trace.station):
            files[trace.station or Path(name).stem].append(name)
    return {key: replace(settings, file=".", events=own) for key, own in sorted(files.items())}


def read_events(settings: RFData, folder: Path, left_out: LeftOut) -> list[Event]:
    """Those that can be read, and are of the station, the wave and the Gaussian that are wanted."""
    events, first_fault, where = list[Event](), None, folder / settings.file
    for file in event_files(settings, folder):
        name, path = Path(file).name, folder / file
        try:
            own, trace = read_trace(settings, path)
        except InputError as fault:
            first_fault = first_fault if isinstance(fault, OtherTrace) and first_fault else fault
            if isinstance(settings.events, list) and not path.exists():
                raise
            cause = str(fault).removeprefix(f"{path}").lstrip(":, ")
            left_out.add(name, f"as the file {cause}", not isinstance(fault, OtherTrace))
            continue
        if settings.station and trace.station not in ("", settings.station):
            left_out.add(name, "as of other stations", is_fault=False)
        elif trace.gauss and abs(trace.gauss / (own.gauss or 1) - 1) > 0.01:
            left_out.add(name, f"as its Gaussian is {trace.gauss:g}", is_fault=False)
        else:
            events.append(Event(name, own, trace))
    if not events:
        raise first_fault or InputError(f"{where}: no trace is of that station and Gaussian")
    _check_alike(events, where)
    return events


def _check_alike(events: list[Event], where: Path) -> None:
    if len(stations := sorted({event.trace.station for event in events} - {""})) > 1:
        raise InputError(
            f"{where}: holds {counted(len(stations), 'station')} ({listed(stations, 6)}); choose "
            "one with the key station, or invert each with a [survey] table"
        )
    for key in _SHARED:
        if len(found := {str(getattr(event.settings, key)) for event in events}) > 1:
            raise InputError(
                f"{where}: the traces differ ({listed(sorted(found), 4)}); choose with the key "
                f"{'phase' if key == 'wave' else key}, and give each a [[data]] table of its own"
            )
