"""A master's work: advance its replicas in blocks, save them now and then, and stop when told."""

import math
import time
from functools import partial

import numpy as np

from hpcinv.base.stopping import request_stop, stop_requested
from hpcinv.parallel.mpi import BackgroundMaximum, Ranks
from hpcinv.sampling.keepers import Keeper
from hpcinv.sampling.replica_group import ReplicaGroup
from hpcinv.sampling.rounds import goals, next_block
from hpcinv.sampling.workers import shared_solvers
from hpcinv.storage.history import Checkpoint, step_reached

UNSAVED_BYTES = 12 * 2**20
RETUNED = (
    "the stored chains had other moves or unknowns, so they have been tuned afresh from their "
    "last states. Their draws are kept, but the run does not go on bit for bit"
)


def sample(
    keeper: Keeper, group: Ranks, masters: Ranks, resume_from: list[Checkpoint] | None = None
) -> int | None:
    """Sample the keeper's problem to its end. Returns the last step, or None if told to stop.

    Every master calls this, while the other ranks of its `group` serve it.
    """
    problem = keeper.problem
    last = resume_from or [[]] * problem.schedule.chains
    with shared_solvers(problem, group) as solvers:
        replicas = ReplicaGroup(problem, solvers, masters)
        is_exact = replicas.begin(last)
        if any(last) and not all(masters.gather_all(is_exact)) and masters.rank == 0:
            keeper.note(RETUNED)
        master = _Master(keeper, replicas, BackgroundMaximum(masters))
        for goal in goals(problem, step_reached(last)):
            if not master.run_to(goal):
                return None
            is_check = goal < problem.schedule.steps
            if is_check and masters.from_first(partial(_targets_met, keeper, goal)):
                break
    return goal


def _targets_met(keeper: Keeper, step: int) -> bool:
    diagnostics = keeper.findings(step).diagnostics
    met = diagnostics.meets(keeper.problem.run.sampler)
    keeper.note(
        f"step {step:,}: R-hat {diagnostics.max_rhat:.3f}, ESS {diagnostics.min_ess:,.0f}"
        + ("; the targets are met" if met else "")
    )
    return met


class _Master:
    """Only masters that share a ladder wait for each other. News of progress and of a stop
    spreads among all of them by a maximum in the background, on which none waits.
    """

    def __init__(self, keeper: Keeper, replicas: ReplicaGroup, maximum: BackgroundMaximum) -> None:
        self._keeper, self._replicas, self._maximum = keeper, replicas, maximum
        self._interval = keeper.problem.run.sampler.checkpoint_seconds
        self._saved_at, self._block = time.monotonic(), 1

    def run_to(self, goal: int) -> bool:
        """Whether every chain of the job got there. All are saved either way."""
        local = self._replicas
        stop = local.team.maximum(np.array([float(stop_requested())]))[0]
        while local.replicas and local.step < goal and not stop:
            began = time.monotonic()
            local.advance(min(local.step + self._block, goal))
            now = time.monotonic()
            due = now - self._saved_at > self._interval
            full = sum(replica.unsaved_bytes for replica in local.replicas) > UNSAVED_BYTES
            self._hear(self._maximum.beat(self._news()))
            votes = np.array([now - began, due or full, stop_requested()])
            seconds, save, stop = local.team.maximum(votes)
            self._block = next_block(self._block, seconds, self._keeper.block_seconds)
            if save:
                self._save()
        self._save()
        for news in self._maximum.until_all_rest(self._news):
            self._hear(news)
        return -news[1] >= goal

    def _news(self) -> list[float]:
        """Their maxima say whether any rank is to stop, and minus the step of the slowest."""
        return [stop_requested(), -self._replicas.step if self._replicas.replicas else -math.inf]

    def _hear(self, news: list[float] | None) -> None:
        if news:
            if news[0]:
                request_stop()
            self._keeper.note_step(int(-news[1]))

    def _save(self) -> None:
        if pieces := [r.take_piece() for r in self._replicas.replicas if r.has_news]:
            self._keeper.save(pieces)
        self._saved_at = time.monotonic()
