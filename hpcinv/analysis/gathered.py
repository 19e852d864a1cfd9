"""Draws held in memory, for checks while a run is still going."""

from collections import defaultdict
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
    whole: Arrays  # the draws whose predictions posterior.h5 would hold: those, and all unknowns


class DrawsInMemory(Draws):
    """The first `draws` of so many chains. Each rank can sample its own, for one to take them."""

    def __init__(self, problem: Problem, chains: int, draws: int) -> None:
        super().__init__(problem)
        self.set_size(chains, draws)
        self._values: Arrays = {}
        self.whole: Arrays = {}  # pooled

    def sample_of(self, pieces: Iterable[Entry | Piece], with_predictions: bool) -> ChainSample:
        """From the pieces of a cold replica, in order."""
        model, misfits = self.model, [f"{data.name}_chi2" for data in self.problem.fitted]
        numbers = ["log_likelihood", *self.scalars(), *misfits]
        numbers += [each.name for each in model.declared.along_line]
        wanted = {*numbers, *model.properties, *model.derived_layout()}
        in_whole = {*numbers, *model.earth_variables()} if with_predictions else set()
        stride = int(prediction_stride(np.array(self.draws - 1), self.problem.schedule.chains))
        thinned, whole, seen = defaultdict(list), defaultdict(list), defaultdict[str, int](int)
        for piece in pieces_of(pieces, self.problem, self.draws):
            if with_predictions and "predicted" in piece:
                kept = kept_predictions(piece["predicted_draw"], self.draws, stride)
                whole["predicted"].append(piece["predicted"][kept])
            for batch in model.variables(piece):
                for name, values in batch.items():
                    first, end = -seen[name], max(self.draws - seen[name], 0)
                    if name in wanted:
                        thinned[name].append(values[first % self.stride : end : self.stride].copy())
                    if name in in_whole:
                        whole[name].append(values[first % stride : end : stride].copy())
                    seen[name] += len(values)
        return ChainSample(*map(_joined, (thinned, whole)))

    def take(self, samples: list[ChainSample]) -> "DrawsInMemory":
        values, whole = samples[0]
        self._values = {name: np.array([each.values[name] for each in samples]) for name in values}
        self.whole = _joined({name: [each.whole[name] for each in samples] for name in whole})
        return self

    def predictions(self, data: DataSet) -> tuple[Array, Arrays]:
        before = takewhile(lambda other: other.name != data.name, self.problem.data)
        first = sum(other.observed.size for other in before)
        values = self.whole["predicted"][:, first : first + data.observed.size]
        noise = {key: self.whole[name] for key, name in self.noise_names(data).items()}
        return values.reshape(-1, *data.observed.shape), noise

    def by_chain(self, name: str, depth_step: int = 1) -> Array:
        return self._values[name][..., ::depth_step]


def _joined(parts: dict[str, list[Array]]) -> Arrays:
    return {name: np.concatenate(own) for name, own in parts.items()}
