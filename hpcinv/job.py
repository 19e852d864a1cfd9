"""A whole job: prepare, sample or go on sampling, merge, and report."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec.structs import replace
from threadpoolctl import threadpool_limits

from hpcinv import __version__, _native
from hpcinv.config.parse import RunSource, read_run
from hpcinv.config.schema import Run
from hpcinv.describe import log_problem, trial_chain
from hpcinv.errors import InputError, Stopped
from hpcinv.log import duration, log
from hpcinv.parallel.mpi import Ranks, world
from hpcinv.parallel.sampling import sample
from hpcinv.prepare import prepare
from hpcinv.problem import Problem
from hpcinv.results.conclusion import conclude
from hpcinv.stopping import seconds_in, stoppable
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.history import Checkpoint, read_history
from hpcinv.storage.lock import FolderLock
from hpcinv.storage.merge import merge
from hpcinv.storage.sameness import differences, inheriting, refusal
from hpcinv.survey.merge import merge_survey
from hpcinv.survey.result import conclude_survey
from hpcinv.survey.stations import is_survey
from hpcinv.survey.work import SurveyWork

if TYPE_CHECKING:
    from hpcinv import Ensemble, Survey


def invert(
    run_file_or_dict: RunSource,
    *,
    report: bool = False,
    force: bool = False,
    max_time: str | float | None = None,
) -> "Ensemble | Survey":
    """Sample the posterior of a run file, or of a dict of the same shape.

    The same call resumes; `force` starts again. A signal, or `max_time` (seconds, or such as
    "2h"), saves the run and raises Stopped. Under mpirun every rank calls this and gets the
    result. Paths in a dict are relative to the working directory.
    """
    from hpcinv.loading import load

    with stoppable(None if max_time is None else seconds_in(max_time)):
        return load(Job(run_file_or_dict, report, force).run())


class ChainWork:
    """The stages of a job that samples one posterior. SurveyWork has the same."""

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


Work = ChainWork | SurveyWork


@dataclass
class Job:
    source: RunSource
    report: bool
    force: bool
    seed: int | None = None  # these two replace the run file's
    output: str | None = None
    _lock: FolderLock | None = None  # on rank 0 alone

    def run(self) -> Path:
        ranks = world()
        with ranks.ending_together(), threadpool_limits(1, "blas"), ExitStack() as held:
            work, start = ranks.from_first(lambda: self._open(ranks.size, held))
            began = time.monotonic()
            finished = work.sample(ranks, start, self._note_progress)
            ranks.from_first(lambda: self._close(work, finished, time.monotonic() - began))
        return work.folder.path

    def _open(self, ranks: int, held: ExitStack) -> tuple[Work, int]:
        """Nothing is written until the input has passed its checks."""
        run, home = read_run(self.source)
        run = run if self.seed is None else replace(run, seed=self.seed)
        folder = OutputFolder(Path(self.output).absolute() if self.output else home / run.output)
        earlier = None if self.force else folder.earlier_problem()
        run = inheriting(run, earlier.run) if earlier else run
        work = (SurveyWork if is_survey(run, home) else ChainWork)(
            run, home, folder, ranks, earlier
        )
        if earlier and (changes := differences(earlier, work.problem)):
            raise refusal(folder.path, changes)
        instruction_set = _native.instruction_set()
        self._lock = held.enter_context(FolderLock(folder.path))
        folder.clear(results=self.force)
        log.info(f"hpcinv {__version__}, vector path {instruction_set}")
        if earlier and (before := folder.last_start().instruction_set) != instruction_set:
            log.warning(f"the run began on {before}, so it will not go on bit for bit")
        work.pick_up(ranks)
        return work, folder.record_start(work.problem, ranks, instruction_set)

    def _note_progress(self, done: int) -> None:
        if self._lock:
            self._lock.note_progress(done)

    def _close(self, work: Work, finished: bool, seconds: float) -> None:
        log.info(f"sampling took {duration(seconds)}")
        if not finished:
            raise Stopped(
                f"stopped early, and saved in {work.folder.path}; the same command goes on"
            )
        work.conclude(self.report)


def merge_runs(outputs: list[str], into: str | None, drop: list[int]) -> None:
    folders = [OutputFolder(output) for output in outputs]
    if len(folders) == 1 and not (into or drop) and folders[0].problem().run.survey:
        conclude_survey(merge_survey(folders[0]), report=False)
        return
    if len(folders) > 1 and not into:
        raise InputError("name a folder for the pooled runs with --output")
    if into and OutputFolder(into).segment_files():
        raise InputError(f"{into}: holds a run of its own; choose another --output")
    conclude(merge(folders, OutputFolder(into or outputs[0]).posterior, drop), report=False)
