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
from hpcinv.run.merging import merge
from hpcinv.sampling.keepers import InSegments
from hpcinv.sampling.master import sample
from hpcinv.sampling.trial import check_memory, solver_has_changed, trial_chain
from hpcinv.sampling.workers import serve
from hpcinv.storage.compatibility import in_stage_of, refusal
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.history import History, read_history
from hpcinv.storage.segments import SegmentWriter


class SingleWork:
    """Made on rank 0, and sent to the other ranks without its history."""

    def __init__(
        self, run: Run, home: Path, folder: OutputFolder, ranks: int, earlier: Problem | None
    ) -> None:
        self.folder = folder
        stored = earlier.data if earlier and folder.first_start().format_version == 1 else []
        self.problem = prepare(run, home, ranks, stored)
        if earlier:
            self.problem = in_stage_of(earlier, self.problem, run.sampler)
        self._history: History | None = None
        self._is_whole = True
        check_memory(self.problem, trial_chain(self.problem), ranks)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_history": None}

    def pick_up(self, ranks: int) -> None:
        """Find the checkpoints of each chain."""
        self._history = history = read_history(self.folder, self.problem)
        if name := solver_has_changed(self.problem, history):
            raise refusal(self.folder.path, [f"the solver of {name} has been edited"])
        log_problem(self.problem, ranks)
        for path in history.damaged:
            log.warning(f"{path} is damaged; its steps will be made again where they are missing")
        if history.stranded:
            log.warning(f"{history.gaps(self.problem)[-1]}; its steps will be made again")
        if any(history.steps):
            log.info(f"resuming from step {self.problem.counted(min(history.steps)):,}")
        self._is_whole = not (history.damaged or history.stranded)

    def sample(
        self, ranks: Ranks, writer: SegmentWriter, on_progress: Callable[[int], None]
    ) -> bool:
        """On rank 0, whether the run has come to its end."""
        problem = self.problem
        group, masters = ranks.groups(problem.run.sampler.workers + 1)
        if group.rank:
            serve(problem, group)
            return False
        done = problem.counted(min(self._history.steps) if self._history else 0)
        end_in_sight = 0 if problem.finds_length else problem.ceiling
        with Progress(done, end_in_sight, "steps", ranks.rank == 0, on_progress) as progress:
            keeper = InSegments(problem, masters, self.folder, writer, progress)
            return sample(keeper, group, self._history) is not None

    def conclude(self, ranks: Ranks, report: bool) -> None:
        """A run that found all its segments holds all that was merged before, or a later stage."""
        conclude(merge([self.folder], self.folder, ranks, force=self._is_whole), report, ranks)
