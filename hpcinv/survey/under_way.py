"""A station's draws stay in memory, but a long one is also saved, so that it can go on."""

import shutil
import time
import zlib
from collections.abc import Callable
from contextlib import suppress

from hpcinv.base.errors import InputError
from hpcinv.parallel.mpi import Ranks
from hpcinv.problem import Problem
from hpcinv.sampling.keepers import InMemory
from hpcinv.storage.compatibility import differences, in_stage_of
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.history import History, read_history
from hpcinv.storage.segments import Piece, SegmentWriter


def station_folder(survey: OutputFolder, key: str) -> OutputFolder:
    return OutputFolder(survey.under_way / f"{zlib.crc32(key.encode()):08x}")


def discard(survey: OutputFolder, key: str) -> None:
    shutil.rmtree(station_folder(survey, key).path, ignore_errors=True)
    with suppress(OSError):
        survey.under_way.rmdir()


def taken_up(
    folder: OutputFolder, problem: Problem, plan: Problem
) -> tuple[Problem, History | None]:
    """In the stage that was saved, with its history; or as it is, if nothing of use was saved."""
    if not folder.path.exists():
        return problem, None
    with suppress(InputError):
        stored = folder.problem()
        resumed = in_stage_of(stored, problem, plan.run.sampler)
        history = read_history(folder, resumed)
        has_start = [bool(c) or i in history.origins for i, c in enumerate(history.chains)]
        if not differences(stored, resumed) and (all(has_start) or not resumed.stage_number):
            return resumed, history
    shutil.rmtree(folder.path, ignore_errors=True)
    return problem, None


class StationKeeper(InMemory):
    """It writes nothing until a checkpoint is due, or until flush()."""

    def __init__(
        self,
        problem: Problem,
        masters: Ranks,
        folder: OutputFolder,
        start: int,
        between_blocks: Callable[[], object],
    ) -> None:
        super().__init__(problem, masters)
        self._folder, self._between_blocks = folder, between_blocks
        self._writer = SegmentWriter(folder.segments, start, masters.rank)
        self._unwritten: list[tuple[int, list[Piece]]] = []  # each after its stage
        self._due = time.monotonic() + problem.run.sampler.checkpoint_seconds
        self._recorded_stage: int | None = None

    def _store(self, pieces: list[Piece]) -> list[Piece]:
        self._unwritten.append((self.problem.stage_number, pieces))
        if time.monotonic() >= self._due:
            self.flush()
        return pieces

    def _record_stage(self) -> None:
        """Of the stage before, only the last states are needed."""
        del self._unwritten[:-1]

    def note_step(self, step: int) -> None:
        self._between_blocks()

    def flush(self) -> None:
        for stage, pieces in self._unwritten:
            self._writer.write(pieces, stage)
        if (
            self._unwritten
            and self.masters.rank == 0
            and self._recorded_stage != self.problem.stage_number
        ):
            self._folder.record_start(self.problem, self.masters.size, "")
            self._recorded_stage = self.problem.stage_number
        self._unwritten = []
