"""The stages of a job that samples one posterior. survey/work.py has the same for a survey."""

from collections.abc import Callable
from pathlib import Path

from hpcinv.config.schema import Run
from hpcinv.describe import log_problem
from hpcinv.log import log
from hpcinv.parallel.mpi import Ranks
from hpcinv.parallel.sampling import sample
from hpcinv.prepare import prepare
from hpcinv.problem import Problem
from hpcinv.results.conclusion import conclude
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.history import Checkpoint, read_history
from hpcinv.storage.merge import merge
from hpcinv.trial import trial_chain


class ChainWork:
    """Made on rank 0, and sent to the other ranks."""

    def __init__(
        self, run: Run, home: Path, folder: OutputFolder, ranks: int, earlier: Problem | None
    ) -> None:
        self.folder = folder
        self.problem = prepare(run, home, ranks)
        self._last: list[Checkpoint] = []
        trial_chain(self.problem)

    def pick_up(self, ranks: int) -> None:
        """Find the last checkpoint of each chain."""
        log_problem(self.problem, ranks)
        history = read_history(self.folder, self.problem)
        for path in history.damaged:
            log.warning(f"{path} is damaged; its steps will be made again where they are missing")
        if any(history.steps):
            log.info(f"resuming from step {min(history.steps):,}")
        self._last = [checkpoints[-1] if checkpoints else [] for checkpoints in history.chains]

    def sample(self, ranks: Ranks, start: int, on_progress: Callable[[int], None]) -> bool:
        """On rank 0, whether the run has come to its end."""
        finished = sample(self.problem, ranks, self.folder, start, self._last, on_progress)
        ranks.barrier()
        return finished

    def conclude(self, report: bool) -> None:
        conclude(merge([self.folder], self.folder.posterior), report)
