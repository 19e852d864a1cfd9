"""Draws held in memory, for checks while a run is still going."""

from collections.abc import Iterable
from itertools import compress, takewhile

import numpy as np

from hpcinv.analysis.posterior import Draws
from hpcinv.base.arrays import Array, Arrays
from hpcinv.physics.dataset import DataSet
from hpcinv.problem import Problem
from hpcinv.storage.history import History, pieces_of
from hpcinv.storage.segments import prediction_stride


class DrawsInMemory(Draws):
    """The first `draws` of each chain, which is given as its packed pieces in order."""

    def __init__(self, problem: Problem, chains: list[Iterable[Arrays]], draws: int) -> None:
        super().__init__(problem)
        self.set_size(len(chains), draws)
        wanted = {"log_likelihood", *self.scalars(), *self.model.properties}
        wanted |= {f"{data.name}_chi2" for data in problem.fitted}
        self._predicted: list[Arrays] = []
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
            if "predicted" in piece:
                self._keep_predictions(piece, seen["log_likelihood"])
            for batch in self.model.variables(piece):
                for name in wanted & batch.keys():
                    first, end = -seen[name] % self.stride, max(self.draws - seen[name], 0)
                    parts[name].append(batch[name][first : end : self.stride].copy())
                    seen[name] += len(batch[name])
        return {name: np.concatenate(parts[name]) for name in wanted}

    def _keep_predictions(self, piece: Arrays, first_draw: int) -> None:
        """Those that posterior.h5 would hold, with the scalars of the same draws."""
        numbers = piece["predicted_draw"]
        stride = prediction_stride(np.array(self.draws - 1), self.problem.schedule.chains)
        wanted = (numbers % stride == 0) & (numbers < self.draws)
        kept = {n: piece[n][numbers[wanted] - first_draw] for n in self.scalars() if n in piece}
        self._predicted.append(kept | {"predicted": piece["predicted"][wanted]})

    def predictions(self, data: DataSet) -> tuple[Array, Arrays]:
        def joined(name: str) -> Array:
            return np.concatenate([part[name] for part in self._predicted])

        before = takewhile(lambda other: other is not data, self.problem.data)
        first = sum(other.observed.size for other in before)
        values = joined("predicted")[:, first : first + data.observed.size]
        noise = {key: joined(name) for key, name in self.noise_names(data).items()}
        return values.reshape(-1, *data.observed.shape), noise

    def by_chain(self, name: str, depth_step: int = 1) -> Array:
        return self._values[name][..., ::depth_step]
