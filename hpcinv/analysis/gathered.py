"""Draws held in memory, for checks while a run is still going."""

from collections.abc import Iterable
from itertools import compress

import numpy as np

from hpcinv.analysis.posterior import Draws
from hpcinv.base.arrays import Array, Arrays
from hpcinv.problem import Problem
from hpcinv.storage.history import History, pieces_of


class DrawsInMemory(Draws):
    """The first `draws` of each chain, which is given as its packed pieces in order."""

    def __init__(self, problem: Problem, chains: list[Iterable[Arrays]], draws: int) -> None:
        super().__init__(problem)
        self.set_size(len(chains), draws)
        wanted = {"log_likelihood", *self.scalars(), *self.model.properties}
        wanted |= {f"{data.name}_chi2" for data in problem.fitted}
        gathered = [self._gather(pieces, wanted) for pieces in chains]
        self._values = {name: np.array([chain[name] for chain in gathered]) for name in wanted}

    @classmethod
    def from_history(cls, problem: Problem, history: History, step: int) -> "DrawsInMemory":
        """The chains that have reached `step`, up to there."""
        chains = compress(history.chains, (reached >= step for reached in history.steps))
        draws = problem.schedule.draws_by(step)
        return cls(problem, [pieces_of(chain, problem, draws) for chain in chains], draws)

    def _gather(self, pieces: Iterable[Arrays], wanted: set[str]) -> Arrays:
        parts: dict[str, list[Array]] = {name: [] for name in wanted}
        seen = dict.fromkeys(wanted, 0)
        for piece in pieces:
            for batch in self.model.variables(piece):
                for name in wanted & batch.keys():
                    first, end = -seen[name] % self.stride, max(self.draws - seen[name], 0)
                    parts[name].append(batch[name][first : end : self.stride].copy())
                    seen[name] += len(batch[name])
        return {name: np.concatenate(parts[name]) for name in wanted}

    def by_chain(self, name: str, depth_step: int = 1) -> Array:
        return self._values[name][..., ::depth_step]
