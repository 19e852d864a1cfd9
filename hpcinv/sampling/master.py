"""A master's work: advance its replicas in blocks, save them now and then, and stop when told."""

import math
import time
from functools import partial

import numpy as np

from hpcinv._native.solver import Solver
from hpcinv.analysis.findings import Findings
from hpcinv.base.stopping import request_stop, stop_requested
from hpcinv.parallel.mpi import BackgroundMaximum, Ranks
from hpcinv.problem import Stage
from hpcinv.sampling.keepers import Keeper, Outset
from hpcinv.sampling.replica_group import ReplicaGroup
from hpcinv.sampling.rounds import CHECK_GROWTH, first_goal, next_block, next_goal
from hpcinv.sampling.stages import announcement, growth_needed, is_done, next_stage
from hpcinv.sampling.workers import shared_solvers
from hpcinv.storage.history import History

UNSAVED_BYTES = 12 * 2**20
RETUNED = (
    "the stored chains had other moves or unknowns, so they have been tuned afresh from their "
    "last states. Their draws are kept, but the run does not go on bit for bit"
)


def sample(keeper: Keeper, group: Ranks, history: History | None = None) -> int | None:
    """Sample the keeper's problem to its end. Returns the last step, or None if told to stop.

    Every master calls this, while the other ranks of its `group` serve it. The first master gives
    the `history` of what is stored, if anything is.
    """
    with shared_solvers(keeper.problem, group) as solvers:
        outset = keeper.take_up(history)
        while isinstance(outcome := _sample_stage(keeper, solvers, outset), Stage):
            outset = keeper.enter(outcome)
    return outcome


def _sample_stage(keeper: Keeper, solvers: list[Solver], outset: Outset) -> int | Stage | None:
    """The last step, or the stage to go on with, or None if told to stop."""
    problem, masters = keeper.problem, keeper.masters
    replicas = ReplicaGroup(problem, solvers, masters)
    is_exact = replicas.begin(outset.checkpoints, outset.origins)
    if outset.is_resumed and not all(masters.gather_all(is_exact)):
        keeper.note(RETUNED)
    master, goal = _Master(keeper, replicas, BackgroundMaximum(masters)), first_goal(problem)
    while goal < min(outset.reached, problem.schedule.steps):  # as an unbroken run would choose
        goal = _goal_after(keeper, goal)
    while master.run_to(goal):
        if goal == problem.schedule.steps:
            return goal
        outcome, line = keeper.decide(goal, partial(_checked, step=goal))
        keeper.note(line)
        if outcome:
            return outcome
        goal = _goal_after(keeper, goal)
    return None


def _goal_after(keeper: Keeper, goal: int) -> int:
    growth = keeper.decide(goal, growth_needed) if keeper.problem.finds_length else CHECK_GROWTH
    return next_goal(keeper.problem.schedule, goal, growth)


def _checked(findings: Findings, step: int) -> tuple[int | Stage | None, str]:
    """`step` if the run may end there, or a new stage, or None to go on; and a line for the log."""
    problem = findings.problem
    if problem.finds_length:
        done = is_done(findings)
        figures = findings.diagnostics if done else findings.glance
    else:
        figures = findings.diagnostics
        done = figures.meets(problem.run.sampler)
    line = f"step {problem.counted(step):,}: R-hat {figures.max_rhat:.3f}, "
    line += f"ESS {figures.min_ess:,.0f}"
    if done:
        return step, f"{line}; the targets are met"
    stage = next_stage(findings, step) if problem.finds_length else None
    if problem.stage and stage:
        line += f"; {announcement(problem.stage, stage)}"
    return stage, line


class _Master:
    """Only masters that share a ladder wait for each other. News of progress and of a stop
    spreads among all of them by a maximum in the background, on which none waits.
    """

    def __init__(self, keeper: Keeper, replicas: ReplicaGroup, maximum: BackgroundMaximum) -> None:
        self._keeper, self._replicas, self._maximum = keeper, replicas, maximum
        self._interval = keeper.problem.run.sampler.checkpoint_seconds
        self._saved_at, self._block = time.monotonic(), 1
        self._longest_block = replicas.steps_to_fill(UNSAVED_BYTES)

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
            timely = next_block(self._block, seconds, self._keeper.block_seconds)
            self._block = min(timely, self._longest_block)  # or a fast core would hold more draws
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
