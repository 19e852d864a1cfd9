"""Draws held in memory, for checks while a run is still going."""

from collections.abc import Iterable
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from hpcinv.analysis.posterior import Draws
from hpcinv.base.arrays import Array, Arrays
from hpcinv.physics.dataset import DataSet
from hpcinv.problem import Problem
from hpcinv.storage.chunks import kept_predictions
from hpcinv.storage.history import pieces_of
from hpcinv.storage.segments import Entry, Piece, prediction_stride


class ChainSample(NamedTuple):
    values: Arrays  # thinned
    predicted: list[Arrays]  # those that posterior.h5 would hold, with the scalars of their draws


class DrawsInMemory(Draws):
    """The first `draws` of so many chains. Each rank can sample its own, for one to take them."""

    def __init__(self, problem: Problem, chains: int, draws: int) -> None:
        super().__init__(problem)
        self.set_size(chains, draws)
        self._values: Arrays = {}
        self._predicted: list[Arrays] = []

    def sample_of(self, pieces: Iterable[Entry | Piece], with_predictions: bool) -> ChainSample:
        """From the pieces of a cold replica, in order."""
        wanted = {"log_likelihood", *self.scalars(), *self.model.properties}
        wanted |= {each.name for each in self.model.declared.along_line}
        wanted |= {f"{data.name}_chi2" for data in self.problem.fitted}
        parts: dict[str, list[Array]] = {name: [] for name in wanted}
        seen, predicted = dict.fromkeys(wanted, 0), []
        for piece in pieces_of(pieces, self.problem, self.draws):
            if with_predictions and "predicted" in piece:
                predicted.append(self._predictions_in(piece, seen["log_likelihood"]))
            for batch in self.model.variables(piece):
                for name in wanted & batch.keys():
                    first, end = -seen[name] % self.stride, max(self.draws - seen[name], 0)
                    parts[name].append(batch[name][first : end : self.stride].copy())
                    seen[name] += len(batch[name])
        return ChainSample({name: np.concatenate(parts[name]) for name in wanted}, predicted)

    def take(self, samples: list[ChainSample]) -> "DrawsInMemory":
        names = samples[0].values
        self._values = {name: np.array([each.values[name] for each in samples]) for name in names}
        self._predicted = [part for each in samples for part in each.predicted]
        return self

    def _predictions_in(self, piece: Arrays, first_draw: int) -> Arrays:
        numbers = piece["predicted_draw"]
        stride = int(prediction_stride(np.array(self.draws - 1), self.problem.schedule.chains))
        wanted = kept_predictions(numbers, self.draws, stride)
        kept = {n: piece[n][numbers[wanted] - first_draw] for n in self.scalars() if n in piece}
        return kept | {"predicted": piece["predicted"][wanted]}

    def predictions(self, data: DataSet) -> tuple[Array, Arrays]:
        def joined(name: str) -> Array:
            return np.concatenate([part[name] for part in self._predicted])

        before = takewhile(lambda other: other.name != data.name, self.problem.data)
        first = sum(other.observed.size for other in before)
        values = joined("predicted")[:, first : first + data.observed.size]
        noise = {key: joined(name) for key, name in self.noise_names(data).items()}
        return values.reshape(-1, *data.observed.shape), noise

    def by_chain(self, name: str, depth_step: int = 1) -> Array:
        return self._values[name][..., ::depth_step]
