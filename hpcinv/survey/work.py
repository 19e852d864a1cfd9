"""The stages of a job that inverts a survey."""

import shutil
from collections.abc import Callable, Iterable
from itertools import islice
from pathlib import Path

from hpcinv.base.log import log
from hpcinv.base.progress import Progress
from hpcinv.config.schema import Run
from hpcinv.parallel.mpi import Ranks
from hpcinv.plan.describe import log_survey
from hpcinv.plan.sampler_defaults import check_ranks
from hpcinv.problem import Problem
from hpcinv.storage.files import wait_for
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.segments import SegmentWriter
from hpcinv.survey.dispatch import work_through
from hpcinv.survey.merge import merge_survey
from hpcinv.survey.plan import plan_survey
from hpcinv.survey.records import Record
from hpcinv.survey.result import conclude_survey
from hpcinv.survey.review import review
from hpcinv.survey.stored import StoredRecords, write_records

CORRECTED_AT_ONCE = 2000


class SurveyWork:
    """Made on rank 0, and sent to the other ranks without its stations."""

    def __init__(
        self, run: Run, home: Path, folder: OutputFolder, ranks: int, earlier: Problem | None
    ) -> None:
        check_ranks(run.sampler, ranks)
        self.folder = folder
        self._corrections: Iterable[Record] = []
        self.problem, self._to_do = plan_survey(run, home, earlier)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_to_do": [], "_corrections": []}

    def pick_up(self, ranks: int) -> None:
        """Skip the finished stations."""
        records = StoredRecords(self.folder)
        for path in records.damaged:
            log.warning(f"{path} is damaged; its stations will be inverted again")
        found = review(self.problem, self._to_do, records, self.folder.path)
        self._to_do, self._corrections = found.to_do, map(records.whole, found.corrections)
        log_survey(self.problem, len(self._to_do), ranks)

    def sample(
        self, ranks: Ranks, writer: SegmentWriter, on_progress: Callable[[int], None]
    ) -> bool:
        total = len(self.problem.stations)
        done = total - len(self._to_do)
        while batch := list(islice(self._corrections, CORRECTED_AT_ONCE)):
            write_records(writer, batch)
        with Progress(done, total, "stations", ranks.rank == 0, on_progress) as progress:
            work_through(self.problem, self._to_do, ranks, self.folder, writer, progress)
        return progress.done == total

    def conclude(self, ranks: Ranks, report: bool) -> None:
        def merged() -> int:
            shutil.rmtree(self.folder.under_way, ignore_errors=True)
            conclude_survey(merge_survey(self.folder), report)
            return self.folder.survey.stat().st_mtime_ns

        wait_for(self.folder.survey, ranks.from_first(merged))
