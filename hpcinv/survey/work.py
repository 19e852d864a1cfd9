"""The stages of a job that inverts a survey."""

from collections.abc import Callable
from pathlib import Path

from hpcinv.base.log import log
from hpcinv.base.progress import Progress
from hpcinv.config.schema import Run
from hpcinv.parallel.mpi import Ranks
from hpcinv.plan.describe import log_survey
from hpcinv.plan.sampler_defaults import check_ranks
from hpcinv.problem import Problem
from hpcinv.storage.compatibility import refusal
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.segments import SegmentWriter
from hpcinv.survey.dispatch import work_through
from hpcinv.survey.merge import merge_survey
from hpcinv.survey.plan import plan_survey
from hpcinv.survey.records import read_records
from hpcinv.survey.result import conclude_survey


class SurveyWork:
    """Made on rank 0, and sent to the other ranks without its stations."""

    def __init__(
        self, run: Run, home: Path, folder: OutputFolder, ranks: int, earlier: Problem | None
    ) -> None:
        check_ranks(run.sampler, ranks)
        self.folder = folder
        self.problem, self._to_do = plan_survey(run, home, earlier)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_to_do": []}

    def pick_up(self, ranks: int) -> None:
        """Skip the finished stations. Failed ones are tried again."""
        records, damaged = read_records(self.folder)
        for path in damaged:
            log.warning(f"{path} is damaged; its stations will be inverted again")
        done = [s for s in self._to_do if s.key in records and not records[s.key].failure]
        if edited := [s.key for s in done if s.digest() != records[s.key].digest]:
            changes = [f"the data of station {key} have changed" for key in edited]
            raise refusal(self.folder.path, changes)
        finished = {s.key for s in done if records[s.key].is_final(self.problem)}
        self._to_do = [station for station in self._to_do if station.key not in finished]
        log_survey(self.problem, len(self._to_do), ranks)

    def sample(self, ranks: Ranks, start: int, on_progress: Callable[[int], None]) -> bool:
        total = len(self.problem.stations)
        done = total - len(self._to_do)
        writer = SegmentWriter(self.folder.segments, start, ranks.rank)
        with Progress(done, total, "stations", ranks.rank == 0, on_progress) as progress:
            work_through(self.problem, self._to_do, ranks, writer, progress)
        ranks.barrier()
        return progress.done == total

    def conclude(self, report: bool) -> None:
        conclude_survey(merge_survey(self.folder), report)
