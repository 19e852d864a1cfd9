"""A rank's work: advance its replicas in blocks, save them now and then, and stop when told."""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from hpcinv.log import log
from hpcinv.parallel.crew import Crew
from hpcinv.parallel.mpi import Pulse, Ranks
from hpcinv.parallel.pacing import goals, next_block
from hpcinv.parallel.progress import Progress
from hpcinv.parallel.workers import serve, shared_solvers
from hpcinv.problem import Problem
from hpcinv.results.diagnostics import diagnose
from hpcinv.results.gathered import Gathered
from hpcinv.stopping import request_stop, stop_requested
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.history import Checkpoint, read_history
from hpcinv.storage.segments import SegmentWriter

BLOCK_SECONDS = 0.2
UNSAVED_BYTES = 12 * 2**20


def sample(
    problem: Problem,
    ranks: Ranks,
    folder: OutputFolder,
    start: int,
    resume_from: list[Checkpoint] | None = None,
    on_progress: Callable[[int], None] = lambda step: None,
) -> bool:
    """Run to the end, or until asked to stop. On the masters, the result says which it was."""
    group, masters = ranks.groups(problem.run.sampler.workers + 1)
    if group.rank:
        serve(problem, group)
        return False
    with shared_solvers(problem, group) as solvers:
        crew = Crew(problem, solvers, masters)
        last = resume_from or [[]] * problem.schedule.chains
        crew.begin(last)
        reached = min(checkpoint[0].end if checkpoint else 0 for checkpoint in last)
        writer = SegmentWriter(folder.segments, start, ranks.rank)
        end = problem.schedule.steps
        with Progress(reached, end, "steps", ranks.rank == 0, on_progress) as progress:
            master = _Master(problem, crew, Pulse(masters), writer, progress)
            for goal in goals(problem, reached):
                if not master.run_to(goal):
                    return False
                if goal < end and masters.from_first(partial(_targets_met, problem, folder, goal)):
                    break
    return True


def _targets_met(problem: Problem, folder: OutputFolder, step: int) -> bool:
    diagnostics = diagnose(Gathered.from_history(problem, read_history(folder, problem), step))
    met = diagnostics.meets(problem.run.sampler)
    log.info(
        f"step {step:,}: R-hat {diagnostics.max_rhat:.3f}, ESS {diagnostics.min_ess:,.0f}"
        + ("; the targets are met" if met else "")
    )
    return met


class _Master:
    """Only masters that share a ladder wait for each other. News of progress and of a stop
    spreads among all of them by a pulse, on which none waits.
    """

    def __init__(
        self, problem: Problem, crew: Crew, pulse: Pulse, writer: SegmentWriter, progress: Progress
    ) -> None:
        self._crew, self._pulse, self._writer, self._progress = crew, pulse, writer, progress
        self._interval = problem.run.sampler.checkpoint_seconds
        self._saved_at, self._block = time.monotonic(), 1

    def run_to(self, goal: int) -> bool:
        """Whether every chain of the job got there. All are saved either way."""
        crew = self._crew
        stop = crew.team.maximum(np.array([float(stop_requested())]))[0]
        while crew.replicas and crew.step < goal and not stop:
            began = time.monotonic()
            crew.advance(min(crew.step + self._block, goal))
            now = time.monotonic()
            due = now - self._saved_at > self._interval
            full = sum(replica.unsaved_bytes for replica in crew.replicas) > UNSAVED_BYTES
            self._hear(self._pulse.beat(self._news()))
            votes = np.array([now - began, due or full, stop_requested()])
            seconds, save, stop = crew.team.maximum(votes)
            self._block = next_block(self._block, seconds, BLOCK_SECONDS)
            if save:
                self._save()
        self._save()
        for news in self._pulse.until_all_rest(self._news):
            self._hear(news)
        return -news[1] >= goal

    def _news(self) -> list[float]:
        """Their maxima say whether any rank is to stop, and minus the step of the slowest."""
        return [stop_requested(), -self._crew.step if self._crew.replicas else -math.inf]

    def _hear(self, news: list[float] | None) -> None:
        if news:
            if news[0]:
                request_stop()
            self._progress.show(int(-news[1]))

    def _save(self) -> None:
        if pieces := [r.take_piece() for r in self._crew.replicas if r.has_news]:
            self._writer.write(pieces)
        self._saved_at = time.monotonic()
