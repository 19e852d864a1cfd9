"""A whole job: prepare, sample or go on sampling, merge, and report."""

import os
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec.structs import replace
from threadpoolctl import threadpool_limits

from hpcinv import __version__, _native
from hpcinv.base.errors import Stopped
from hpcinv.base.log import log
from hpcinv.base.phrases import duration
from hpcinv.base.stopping import interruptible, seconds_in, stoppable
from hpcinv.parallel.mpi import Ranks, world
from hpcinv.plan.in_memory import staged
from hpcinv.plan.run_file import RunSource, read_run
from hpcinv.run.single import SingleWork
from hpcinv.run.watch import Watch
from hpcinv.storage.compatibility import differences, inheriting, refusal
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.lock import FolderLock
from hpcinv.storage.segments import SegmentWriter
from hpcinv.survey.listing import is_survey
from hpcinv.survey.work import SurveyWork

if TYPE_CHECKING:
    from hpcinv import Ensemble, Survey


def invert(
    run_file_or_dict: RunSource,
    *,
    report: bool = False,
    force: bool = False,
    max_time: str | float | None = None,
    seed: int | None = None,
    output: str | os.PathLike[str] | None = None,
) -> "Ensemble | Survey":
    """Sample the posterior of a run, and return an Ensemble, or for a survey a Survey.

    run_file_or_dict: a TOML run file, or a dict of the same shape, such as suggest() gives. Paths
        in a dict are relative to the working directory. In a dict, a data set's "file" may also be
        what read_mt returns, a dict or data frame of named columns, or a 2D array whose "columns"
        are named. A "solver" may be any callable.
    report: also write report.html and its figures.
    force: discard earlier results in the output folder. Without it, the same call resumes.
    max_time: seconds, or such as "2h". The run is then saved and Stopped is raised, as on a signal.
    seed, output: replace the run's own.

    Bad input raises InputError. Under mpirun every rank calls this, and gets the result.

    >>> table = {"period_s": [0.01, 0.1, 1], "rho_ohm_m": [95, 40, 15], "phase_deg": [55, 62, 54]}
    >>> run = {"data": [{"file": table, "error_floor": 0.05}], "sampler": {"steps": 2000}}
    >>> hpcinv.invert(run, seed=2, output="small").posterior["n_layers"].shape
    (4, 1600)
    """
    from hpcinv.run.loading import load

    seconds = None if max_time is None else seconds_in(max_time)
    with stoppable(seconds), staged(run_file_or_dict) as held:
        return load(Job(held.run, report, force, seed, output).run())


Work = SingleWork | SurveyWork


@dataclass
class Job:
    source: RunSource | Callable[[], RunSource]  # a function is called on rank 0 alone
    report: bool
    force: bool
    seed: int | None = None  # these two replace the run file's
    output: str | os.PathLike[str] | None = None
    _lock: FolderLock | None = None  # on rank 0 alone

    def run(self) -> Path:
        ranks = world()
        with ranks.ending_together(), threadpool_limits(1, "blas"), ExitStack() as held:
            work, start = ranks.from_first(lambda: self._open(ranks.size, held))
            began = time.monotonic()
            writer = SegmentWriter(work.folder.segments, start, ranks.rank)
            finished = work.sample(ranks, writer, self._note_progress)
            work.folder.told.update(*ranks.gather(writer.names))
            self._close(work, ranks, finished, time.monotonic() - began)
        return work.folder.path

    def _open(self, ranks: int, held: ExitStack) -> tuple[Work, int]:
        """Nothing is written until the input has passed its checks."""
        run, home = read_run(self.source() if callable(self.source) else self.source)
        run = run if self.seed is None else replace(run, seed=self.seed)
        folder = OutputFolder(
            _place(self.output, Path.cwd()) if self.output else _place(run.output, home)
        )
        is_requeued = os.environ.get("SLURM_RESTART_COUNT", "0") not in ("", "0")
        force = self.force and not is_requeued  # else each requeue would start from nothing
        earlier = None if force else folder.earlier_problem()
        run = inheriting(run, earlier) if earlier else run
        stages = SurveyWork if is_survey(run, home) else SingleWork
        work = stages(run, home, folder, ranks, earlier)
        if earlier and (changes := differences(earlier, work.problem)):
            raise refusal(folder.path, changes)
        instruction_set = _native.instruction_set()
        self._lock = held.enter_context(FolderLock(folder.path))
        held.enter_context(Watch(folder.path))
        folder.clear(results=force)
        log.info(f"hpcinv {__version__}, vector path {instruction_set}")
        if self.force and not force:
            log.info("this job has been requeued, so it goes on in spite of --force")
        if earlier and (before := folder.last_start().instruction_set) != instruction_set:
            log.warning(f"the run began on {before}, so it will not go on bit for bit")
        work.pick_up(ranks)
        return work, folder.record_start(work.problem, ranks, instruction_set)

    def _note_progress(self, done: int) -> None:
        if self._lock:
            self._lock.note_progress(done)

    def _close(self, work: Work, ranks: Ranks, finished: bool, seconds: float) -> None:
        where = work.folder.path

        def account() -> None:
            log.info(f"sampling took {duration(seconds)}")
            if work.folder.restore_start():
                log.warning(
                    f"{where} was moved or emptied during the run, and holds only what was saved "
                    "since. Put any earlier segments back into it"
                )
            if not finished:
                raise Stopped(f"stopped early, and saved in {where}; the same command goes on")

        ranks.from_first(account)
        with interruptible(
            f"stopped after sampling, which is saved in {where}; the same command goes on"
        ):
            work.conclude(ranks, self.report)


def _place(output: str | os.PathLike[str], home: Path) -> Path:
    """~ is the home folder, unless a run was begun in a folder of that very name."""
    literal = home / output
    return literal if literal.exists() else home / os.path.expanduser(output)
