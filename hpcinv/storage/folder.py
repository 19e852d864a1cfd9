"""An output folder, and the record of each start of its run."""

import os
import re
import shutil
from contextlib import suppress
from pathlib import Path
from typing import cast

import msgspec
from msgspec import Struct

from hpcinv import __version__
from hpcinv.base.errors import InputError
from hpcinv.problem import Problem
from hpcinv.storage.files import FORMAT_VERSION, UNFINISHED, write_file
from hpcinv.storage.migration import stored_problem

FIGURE_MAKER = "hpcinv"  # in the metadata of our PNG files
_SEGMENT = re.compile(r"(\d+)-\d+-\d+-[0-9a-f]{8}\.h5")
_REPORTS = ("report.html", "comparison.html", "summary.csv", "survey.csv")
_START = re.compile(r"start-(\d+)\.json")


class Start(Struct):
    format_version: int
    version: str
    instruction_set: str
    ranks: int
    problem: msgspec.Raw


class OutputFolder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.segments = self.path / "segments"
        self.posterior = self.path / "posterior.h5"
        self.survey = self.path / "survey.h5"
        self.under_way = self.path / "under-way"  # a folder like this one for each such station
        self.stations = self.path / "station-reports"  # a folder for each that is asked for
        self.export = self.path / "export"
        self.told: set[str] = set()  # segments that ranks have written, which a listing may lack
        self._last_written: tuple[Path, bytes] | None = None

    @property
    def merged(self) -> Path:
        return self.survey if self.survey.exists() else self.posterior

    def _numbered(self, pattern: re.Pattern[str]) -> list[tuple[int, Path]]:
        paths = {*(self.segments.iterdir() if self.segments.is_dir() else ())}
        paths |= {self.segments / name for name in self.told}
        return sorted((int(m[1]), path) for path in paths if (m := pattern.fullmatch(path.name)))

    def segment_files(self) -> list[tuple[int, Path]]:
        """Each segment, after the number of the start that wrote it."""
        return self._numbered(_SEGMENT)

    def extent(self) -> list[int]:
        """The last start that saved anything, and the count of all segments. Sampling raises it."""
        files = self.segment_files()
        return [files[-1][0] if files else 0, len(files)]

    def earlier_problem(self) -> Problem | None:
        """That of the run whose samples lie here, if any do."""
        if self.segment_files() or self.under_way.exists():
            return self.problem()
        if self.posterior.exists() or self.survey.exists():
            raise InputError(
                f"{self.path}: holds results, but no segments to go on from; choose another "
                "output, or discard them with --force"
            )
        return None

    def record_start(self, problem: Problem, ranks: int, instruction_set: str) -> int:
        """Store the problem, so that the folder needs no input file. Return the start's number."""
        number = 1 + max((n for n, _ in self._numbered(_START) + self.segment_files()), default=0)
        stored = msgspec.Raw(problem.to_json())
        try:  # before any sampling, make sure that the merge will be able to read it
            stored_problem(bytes(stored), FORMAT_VERSION, self.path)
        except msgspec.ValidationError as error:
            raise InputError(f"a default is out of range, so set it: {error}") from None
        start = Start(FORMAT_VERSION, __version__, instruction_set, ranks, stored)
        self._last_written = self.segments / f"start-{number:04d}.json", msgspec.json.encode(start)
        write_file(*self._last_written)
        return number

    def restore_start(self) -> bool:
        """Write the record of this start again if it has gone, as when the folder was moved."""
        if is_gone := bool(self._last_written and not self._last_written[0].exists()):
            write_file(*cast(tuple[Path, bytes], self._last_written))
        return is_gone

    def last_start(self) -> Start:
        """The newest that can be read. All starts of a run differ only in what may change."""
        return self._readable(self._numbered(_START)[::-1])

    def first_start(self) -> Start:
        return self._readable(self._numbered(_START))

    def _readable(self, starts: list[tuple[int, Path]]) -> Start:
        for _, path in starts:
            with suppress(OSError, msgspec.DecodeError):
                start = msgspec.json.decode(path.read_bytes(), type=Start)
                if start.format_version > FORMAT_VERSION:
                    raise InputError(f"{path} was written by hpcinv {start.version}: upgrade")
                return start
        if starts or self.segment_files():
            raise InputError(f"{self.segments}: its start-*.json records are damaged or missing")
        raise InputError(f"{self.path}: is not the output folder of a run")

    def problem(self) -> Problem:
        start = self.last_start()
        return stored_problem(bytes(start.problem), start.format_version, self.path)

    def reports(self) -> list[Path]:
        """What has been made from the merged file."""
        own = filter(Path.exists, (self.path / name for name in _REPORTS))
        pages = [*own, *(p for name in _REPORTS for p in self.stations.glob(f"*/{name}"))]
        figures = [*self.path.glob("figures/*.png"), *self.stations.glob("*/figures/*.png")]
        return [*pages, *filter(_is_our_figure, figures)]

    def clear(self, results: bool = True) -> None:
        """Remove half-written files and perhaps the results, but nothing of the user's."""
        paths = [*self.path.glob(f".*{UNFINISHED}"), *self.segments.glob(f".*{UNFINISHED}")]
        if results:
            shutil.rmtree(self.under_way, ignore_errors=True)
            paths += [self.posterior, self.survey, *self.reports()]
            paths += [path for _, path in self.segment_files() + self._numbered(_START)]
        for path in paths:
            path.unlink(missing_ok=True)


def _is_our_figure(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return f"Software\0{FIGURE_MAKER}".encode() in file.read(200)
    return False
