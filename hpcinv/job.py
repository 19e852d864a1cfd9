"""A whole job: prepare, sample or go on sampling, merge, and report."""

import time
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from msgspec.structs import replace
from threadpoolctl import threadpool_limits

from hpcinv import __version__, _native
from hpcinv.config.parse import RunSource, read_run
from hpcinv.config.schema import Run
from hpcinv.describe import log_problem, log_survey, trial_chain
from hpcinv.errors import InputError, Stopped
from hpcinv.log import duration, log
from hpcinv.parallel.mpi import Ranks, world
from hpcinv.parallel.progress import Progress
from hpcinv.parallel.sampling import sample
from hpcinv.prepare import check_ranks, prepare
from hpcinv.problem import Problem
from hpcinv.results.conclusion import conclude
from hpcinv.stopping import seconds_in, stoppable
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.history import Checkpoint, read_history
from hpcinv.storage.lock import FolderLock
from hpcinv.storage.merge import merge
from hpcinv.storage.sameness import differences, inheriting
from hpcinv.storage.segments import SegmentWriter
from hpcinv.survey.dispatch import work_through
from hpcinv.survey.merge import merge_survey
from hpcinv.survey.plan import plan_survey
from hpcinv.survey.records import read_records
from hpcinv.survey.result import conclude_survey
from hpcinv.survey.stations import Station, is_survey, list_stations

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


class _Orders(NamedTuple):
    """What rank 0 tells the others."""

    problem: Problem
    folder: OutputFolder
    start: int
    resume_from: list[Checkpoint]


class Job:
    def __init__(
        self,
        source: RunSource,
        report: bool,
        force: bool,
        seed: int | None = None,
        output: str | None = None,
    ) -> None:
        self._source, self._report, self._force = source, report, force
        self._seed, self._output = seed, output
        self._lock: FolderLock | None = None  # these two exist on rank 0 alone
        self._stations: list[Station] = []

    def run(self) -> Path:
        ranks = world()
        with ranks.ending_together(), threadpool_limits(1, "blas"), ExitStack() as held:
            problem, folder, start, last = ranks.from_first(lambda: self._open(ranks, held))
            began, note = (
                time.monotonic(),
                self._lock.note_progress if self._lock else lambda _: None,
            )
            finished = True
            if problem.run.survey:
                total, writer = (
                    len(problem.stations),
                    SegmentWriter(folder.segments, start, ranks.rank),
                )
                with Progress(
                    total - len(self._stations), total, "stations", ranks.rank == 0, note
                ) as progress:
                    work_through(problem, self._stations, ranks, writer, progress)
            else:
                finished = sample(problem, ranks, folder, start, last, note)
            ranks.barrier()
            ranks.from_first(
                lambda: self._close(problem, folder, finished, time.monotonic() - began)
            )
        return folder.path

    def _open(self, ranks: Ranks, held: ExitStack) -> _Orders:
        run, home = read_run(self._source)
        run = run if self._seed is None else replace(run, seed=self._seed)
        folder = OutputFolder(Path(self._output).absolute() if self._output else home / run.output)
        earlier = None if self._force else folder.earlier_problem()
        problem = self._prepare(
            inheriting(run, earlier.run) if earlier else run, home, ranks, earlier
        )
        if earlier and (changes := differences(earlier, problem)):
            raise _changed(folder, changes)
        instruction_set = _native.instruction_set()
        self._lock = held.enter_context(FolderLock(folder.path))
        folder.clear(results=self._force)
        log.info(f"hpcinv {__version__}, vector path {instruction_set}")
        if earlier and (before := folder.last_start().instruction_set) != instruction_set:
            log.warning(
                f"the run began on {before}, so it will not go on bit for bit as it would have"
            )
        last = []
        if problem.run.survey:
            self._skip_finished(problem, folder)
            log_survey(problem, len(self._stations), ranks.size)
        else:
            log_problem(problem, ranks.size)
            last = _last_checkpoints(problem, folder)
        return _Orders(
            problem, folder, folder.record_start(problem, ranks.size, instruction_set), last
        )

    def _prepare(self, run: Run, home: Path, ranks: Ranks, earlier: Problem | None) -> Problem:
        if is_survey(run, home):
            check_ranks(run.sampler, ranks.size)
            self._stations = list_stations(run, home)
            return plan_survey(run, self._stations, earlier)
        problem = prepare(run, home, ranks.size)
        trial_chain(problem)
        return problem

    def _skip_finished(self, plan: Problem, folder: OutputFolder) -> None:
        """Failed stations are tried again, and so are those that more steps now allow to go on."""
        records, damaged = read_records(folder)
        for path in damaged:
            log.warning(f"{path} is damaged; its stations will be inverted again")
        done = [s for s in self._stations if s.key in records and not records[s.key].failure]
        if edited := [s.key for s in done if s.digest() != records[s.key].digest]:
            raise _changed(folder, [f"the data of station {key} have changed" for key in edited])
        finished = {s.key for s in done if records[s.key].is_final(plan)}
        self._stations = [station for station in self._stations if station.key not in finished]

    def _close(
        self, problem: Problem, folder: OutputFolder, finished: bool, seconds: float
    ) -> None:
        log.info(f"sampling took {duration(seconds)}")
        if problem.run.survey:
            records = read_records(folder)[0]
            finished = all(
                s.key in records and (records[s.key].failure or records[s.key].is_final(problem))
                for s in self._stations
            )
        if not finished:
            raise Stopped(f"stopped early, and saved in {folder.path}; the same command goes on")
        if problem.run.survey:
            conclude_survey(merge_survey(folder), self._report)
        else:
            conclude(merge([folder], folder.posterior), self._report)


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


def _changed(folder: OutputFolder, changes: list[str]) -> InputError:
    more = f"; and {len(changes) - 5} more" if len(changes) > 5 else ""
    return InputError(
        f"{folder.path} holds another run: {'; '.join(changes[:5])}{more}. "
        "Undo that, choose another output, or discard the old run with --force"
    )


def _last_checkpoints(problem: Problem, folder: OutputFolder) -> list[Checkpoint]:
    history = read_history(folder, problem)
    for path in history.damaged:
        log.warning(f"{path} is damaged; its steps will be made again where they are missing")
    if any(history.steps):
        log.info(f"resuming from step {min(history.steps):,}")
    return [checkpoints[-1] if checkpoints else [] for checkpoints in history.chains]
