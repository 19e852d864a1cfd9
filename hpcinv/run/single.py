"""The stages of a job that samples one posterior. survey/work.py has the same for a survey."""

from collections.abc import Callable
from pathlib import Path

from hpcinv.base.log import log
from hpcinv.base.progress import Progress
from hpcinv.config.schema import Run
from hpcinv.parallel.mpi import Ranks
from hpcinv.plan.describe import log_problem
from hpcinv.plan.prepare import prepare
from hpcinv.problem import Problem
from hpcinv.run.conclusion import conclude
from hpcinv.sampling.keepers import InSegments
from hpcinv.sampling.master import sample
from hpcinv.sampling.trial import trial_chain
from hpcinv.sampling.workers import serve
from hpcinv.storage.compatibility import in_stage_of
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.history import Checkpoint, read_history, step_reached
from hpcinv.storage.merge import merge
from hpcinv.storage.segments import SegmentWriter


class SingleWork:
    """Made on rank 0, and sent to the other ranks."""

    def __init__(
        self, run: Run, home: Path, folder: OutputFolder, ranks: int, earlier: Problem | None
    ) -> None:
        self.folder = folder
        stored = earlier.data if earlier and folder.first_start().format_version == 1 else []
        self.problem = prepare(run, home, ranks, stored)
        if earlier:
            self.problem = in_stage_of(earlier, self.problem, run.sampler)
        self._last: list[Checkpoint] = [[]] * self.problem.schedule.chains
        trial_chain(self.problem)

    def pick_up(self, ranks: int) -> None:
        """Find the last checkpoint of each chain."""
        log_problem(self.problem, ranks)
        history = read_history(self.folder, self.problem)
        for path in history.damaged:
            log.warning(f"{path} is damaged; its steps will be made again where they are missing")
        if any(history.steps):
            log.info(f"resuming from step {self.problem.counted(min(history.steps)):,}")
        self._last = [checkpoints[-1] if checkpoints else [] for checkpoints in history.chains]

    def sample(self, ranks: Ranks, start: int, on_progress: Callable[[int], None]) -> bool:
        """On rank 0, whether the run has come to its end."""
        problem, end = self.problem, None
        group, masters = ranks.groups(problem.run.sampler.workers + 1)
        if group.rank:
            serve(problem, group)
        else:
            writer = SegmentWriter(self.folder.segments, start, ranks.rank)
            end_in_sight = 0 if problem.finds_length else problem.ceiling
            counts = problem.counted(step_reached(self._last)), end_in_sight
            with Progress(*counts, "steps", ranks.rank == 0, on_progress) as progress:
                keeper = InSegments(problem, self.folder, writer, progress)
                end = sample(keeper, group, masters, self._last)
        ranks.barrier()
        return end is not None

    def conclude(self, report: bool) -> None:
        conclude(merge([self.folder], self.folder.posterior), report)
