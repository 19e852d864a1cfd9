"""The replicas that one master runs, advanced together."""

import numpy as np

from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Arrays
from hpcinv.models import model_of
from hpcinv.parallel.layout import RankLayout
from hpcinv.parallel.mpi import Ranks
from hpcinv.problem import Problem
from hpcinv.sampling.replica import TRIED, Replica
from hpcinv.sampling.rounds import tuning_steps
from hpcinv.sampling.tempering import Ladders, tune_ladders
from hpcinv.storage.history import Checkpoint

BUFFER_BYTES = 2**22  # for the raw draws of all replicas


class ReplicaGroup:
    """Swaps and tuning fall on fixed steps, so how advance() is called does not alter a sample."""

    def __init__(self, problem: Problem, solvers: list[Solver], masters: Ranks) -> None:
        layout = RankLayout.of_masters(problem, masters.size)
        model, held = model_of(problem), layout.held_by(masters.rank)
        self.replicas = [Replica(model, solvers, *key, BUFFER_BYTES // len(held)) for key in held]
        self.team = masters.split(layout.team(masters.rank))
        self.step = 0
        self._sampler, self._burn_in = problem.run.sampler, problem.schedule.burn_in
        self._swap_every = self._sampler.swap_every if problem.rungs > 1 else None
        self._ladder_is_tuned = isinstance(problem.temperatures, int)
        self._ladders = Ladders(layout, masters)
        self._marks = tuning_steps(self._burn_in)
        self._thin = problem.schedule.thin

    def steps_to_fill(self, size: int) -> int:
        """In so many steps, no master of the team makes more than `size` bytes of raw draws."""
        draw = sum(replica.state.nbytes for replica in self.replicas if not replica.rung)
        return self._thin * max(1, size // int(self.team.maximum(np.array([max(draw, 1)]))[0]))

    def begin(self, stored: dict[int, list[Checkpoint]], origins: dict[int, Arrays]) -> bool:
        """Start each chain, or restore it from its last checkpoint. They may be at any steps.

        False if a chain had to be tuned afresh.
        """
        is_exact = True
        for replica in self.replicas:
            if checkpoints := stored.get(replica.index):
                is_exact &= replica.restore(checkpoints[-1][replica.rung])
            else:
                replica.start(origins.get(replica.leader))
        behind = min((replica.chain.step for replica in self.replicas), default=0)
        self.step = -int(self.team.maximum(np.array([-behind]))[0])
        return is_exact

    def advance(self, until: int) -> None:
        while self.step < until:
            stop = until
            if self.step < self._burn_in:
                stop = min(stop, next(mark for mark in self._marks if mark > self.step))
            if self._swap_every:
                stop = min(stop, (self.step // self._swap_every + 1) * self._swap_every)
            moving = [replica for replica in self.replicas if replica.chain.step < stop]
            for replica in moving:
                replica.advance(stop)
            if self._swap_every and stop % self._swap_every == 0:
                self._ladders.swap(moving, stop // self._swap_every)
            if stop in self._marks:
                self._retune(moving, stop)
            self.step = stop

    def _retune(self, replicas: list[Replica], step: int) -> None:
        for replica in replicas:
            if step == self._burn_in // 2:
                replica.part_from_leader()
            if step == self._burn_in:
                replica.ladder[TRIED:] = 0
                replica.end_tuning()
            else:
                replica.retune()
        is_tuned = self._swap_every and self._ladder_is_tuned
        if is_tuned and step < self._burn_in:
            tune_ladders(replicas, self.team, self._sampler.max_temperature)
