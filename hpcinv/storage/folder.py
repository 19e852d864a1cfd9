"""An output folder, and the record of each start of its run."""

import os
import re
from pathlib import Path

import msgspec
from msgspec import Struct

from hpcinv import __version__
from hpcinv.errors import InputError
from hpcinv.problem import Problem
from hpcinv.storage.files import FORMAT_VERSION, UNFINISHED, write_file

_SEGMENT = re.compile(r"(\d+)-\d+-\d+\.h5")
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

    def _numbered(self, pattern: re.Pattern[str]) -> list[tuple[int, Path]]:
        paths = self.segments.iterdir() if self.segments.is_dir() else ()
        return sorted((int(m[1]), path) for path in paths if (m := pattern.fullmatch(path.name)))

    def segment_files(self) -> list[tuple[int, Path]]:
        """Each segment, after the number of the start that wrote it."""
        return self._numbered(_SEGMENT)

    def has_results(self) -> bool:
        return bool(self.segment_files()) or self.posterior.exists()

    def record_start(self, problem: Problem, ranks: int, instruction_set: str) -> int:
        """Store the problem, so that the folder needs no input file. Return the start's number."""
        number = 1 + max((n for n, _ in self._numbered(_START)), default=0)
        stored = msgspec.Raw(problem.to_json())
        start = Start(FORMAT_VERSION, __version__, instruction_set, ranks, stored)
        write_file(self.segments / f"start-{number:04d}.json", msgspec.json.encode(start))
        return number

    def problem(self) -> Problem:
        """The problem as it was last started."""
        starts = self._numbered(_START)
        if not starts:
            raise InputError(f"{self.path}: is not the output folder of a run")
        try:
            return Problem.from_json(
                bytes(msgspec.json.decode(starts[-1][1].read_bytes(), type=Start).problem)
            )
        except (OSError, msgspec.DecodeError) as error:
            raise InputError(f"{starts[-1][1]}: damaged ({error})") from None

    def clear(self) -> None:
        """Remove what hpcinv wrote, and nothing else."""
        numbered = [path for _, path in self.segment_files() + self._numbered(_START)]
        results = [self.posterior, self.path / "report.html", self.path / "summary.csv"]
        for path in [*results, *numbered, *self.path.rglob(f".*{UNFINISHED}")]:
            path.unlink(missing_ok=True)
