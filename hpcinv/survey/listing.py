"""The stations of a survey: from a folder of files, a table, or a file of lines."""

import glob
from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from hpcinv.base import limits
from hpcinv.base.errors import InputError
from hpcinv.config.schema import Data, Run
from hpcinv.config.writing import spelled
from hpcinv.physics.dataset import Remarks
from hpcinv.physics.registry import method_of
from hpcinv.plan.prepare import named
from hpcinv.survey.line_stations import line_stations
from hpcinv.survey.records import Place
from hpcinv.survey.station_table import read_stations
from hpcinv.survey.stations import Station, file_keys
from hpcinv.tables.parsing import Reading
from hpcinv.tables.text import printable

MOST_LOOKED_AT = 50


def is_survey(run: Run, folder: Path) -> bool:
    first = run.data[0]
    if run.survey is not None or method_of(first).gathers_files(first):
        return run.survey is not None
    return _names_many(folder, first.file)


def _names_many(folder: Path, file: str) -> bool:
    return (folder / file).is_dir() or ("*" in file and not (folder / file).exists())


def list_stations(
    run: Run, folder: Path, remarks: Remarks | None = None, stored_names: Sequence[str] = ()
) -> list[Station]:
    """What holds for all the stations is added to `remarks`."""
    data = named(run.data)
    if run.survey and run.survey.stations:
        table, reading = folder / run.survey.stations, Reading(run.survey.columns)
        stations = read_stations(table, reading, data, folder)
    elif all(method_of(settings).comes_in_lines for settings in data):
        files = [_files(e, folder) if _names_many(folder, e.file) else [e.file] for e in data]
        stations = line_stations(data, files, folder, remarks or Remarks([], []), stored_names)
    elif len(data) > 1:
        raise InputError("a survey with several data sets needs a table: survey.stations")
    else:
        stations = _from_files(data[0], folder, remarks or Remarks([], []))
    if len(stations) > limits.STATIONS:
        raise InputError(f"{len(stations):,} stations, and the limit is {limits.STATIONS:,}")
    return stations


def _files(settings: Data, folder: Path) -> list[str]:
    """Those of a folder or a pattern."""
    if (folder / settings.file).is_dir():
        names = [str(Path(settings.file, p.name)) for p in (folder / settings.file).iterdir()]
        names = [name for name in names if name.lower().endswith(method_of(settings).suffixes)]
    else:
        names = glob.glob(settings.file, root_dir=folder)
    names = sorted(name for name in names if not Path(name).name.startswith("."))
    if not names:
        raise InputError(f"{folder / settings.file}: no station files found")
    return names


def _from_files(settings: Data, folder: Path, remarks: Remarks) -> list[Station]:
    if not _names_many(folder, settings.file):
        raise InputError('survey: file must be a folder or a pattern such as "edi/*.edi"')
    if (method := method_of(settings)).gathers_files(settings):
        if not (found := method.stations_in(settings, folder)):
            raise InputError(f"{folder / settings.file}: no station files found")
        keys = map(printable, found)
        return [
            Station(k, Place(k), [own], folder) for k, own in zip(keys, found.values(), strict=True)
        ]
    names = _files(settings, folder)
    if ways := method.gathering([folder / name for name in names[:MOST_LOOKED_AT]], None):
        key, value = next(iter(ways[0].items()))
        remarks.warnings.append(
            "several of these files are of one station, but each is inverted by itself; to invert "
            f"them together, set {key} = {spelled(value)}"
        )
    return [
        Station(key, Place(key), [replace(settings, file=name)], folder)
        for key, name in zip(file_keys(names), names, strict=True)
    ]
