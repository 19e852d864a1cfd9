"""The stations of a survey: from a folder of files, a table, or a file of lines."""

import glob
from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from hpcinv.base import limits
from hpcinv.base.errors import InputError
from hpcinv.config.schema import Data, Run
from hpcinv.physics.dataset import Remarks
from hpcinv.physics.registry import method_of
from hpcinv.plan.prepare import named
from hpcinv.survey.line_stations import line_stations
from hpcinv.survey.records import Place
from hpcinv.survey.station_table import read_stations
from hpcinv.survey.stations import Station, file_keys
from hpcinv.tables.parsing import Reading


def is_survey(run: Run, folder: Path) -> bool:
    return run.survey is not None or _names_many(folder, run.data[0].file)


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
        stations = _from_files(data[0], folder)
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


def _from_files(settings: Data, folder: Path) -> list[Station]:
    if not _names_many(folder, settings.file):
        raise InputError('survey: file must be a folder or a pattern such as "edi/*.edi"')
    names = _files(settings, folder)
    return [
        Station(key, Place(key), [replace(settings, file=name)], folder)
        for key, name in zip(file_keys(names), names, strict=True)
    ]
