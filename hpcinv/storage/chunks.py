"""A chain's variables as the compressed chunks of posterior.h5, which any rank can make."""

import itertools
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hpcinv.base.arrays import Array, Arrays
from hpcinv.models.base import EarthModel
from hpcinv.storage.history import StoredChain, pieces_of
from hpcinv.storage.netcdf import GZIP_LEVEL, chunk_rows

PREDICTED, POINTWISE = BY_DATUM = "posterior_predictive/", "log_likelihood/"  # and a data set


class Chunk(NamedTuple):
    name: str
    first: int  # draw
    content: bytes


class Counts(NamedTuple):
    moves: dict[str, dict[str, float]]  # of the cold replica
    ladder: list[dict[str, float]]


class ChainPart(NamedTuple):
    row: int  # of the chain, in the file
    types: dict[str, str]  # of all its variables, in their order
    chunks: list[Chunk]
    counts: Counts | None = None  # in its last part


class _Cutter:
    """Cuts the first `count` rows of one variable into chunks. The last is padded."""

    def __init__(self, name: str, count: int, example: Array) -> None:
        self._name, self._count, self._done = name, count, 0
        self._rows = chunk_rows(count, example.shape[1:])
        self._rest = example[:0]

    def add(self, values: Array) -> Iterator[Chunk]:
        rest = np.concatenate([self._rest, values])[: self._count - self._done]
        while rest.size and len(rest) >= min(self._rows, self._count - self._done):
            chunk, rest = rest[: self._rows], rest[self._rows :]
            content = chunk.tobytes().ljust(self._rows * chunk[0].nbytes, b"\0")
            yield Chunk(self._name, self._done, zlib.compress(content, GZIP_LEVEL))
            self._done += len(chunk)
        self._rest = rest


def chain_parts(
    model: EarthModel, row: int, chain: StoredChain, draws: int, stride: int
) -> Iterator[ChainPart]:
    """Of its first `draws`, with the prediction of every `stride`-th. Each is of a bounded size."""
    cutters, types, chunks = dict[str, _Cutter](), dict[str, str](), list[Chunk]()
    seen = 0
    for piece in pieces_of(chain.cold, chain.problem, draws):
        predictions = _predictions(model, piece, seen, draws, stride)
        seen += len(piece["log_likelihood"])
        for batch in itertools.chain([predictions], model.variables(piece)):
            for name, values in batch.items():
                if name not in cutters:
                    count = -(-draws // stride) if name.startswith(BY_DATUM) else draws
                    cutters[name], types[name] = _Cutter(name, count, values), values.dtype.str
                chunks += cutters[name].add(values)
            if chunks and model.layout().keys() <= types.keys():
                yield ChainPart(row, types, chunks)
                chunks = []
    rungs = [entry.snapshot(chain.problem) for entry in chain.checkpoints[-1]]
    yield ChainPart(row, types, chunks, Counts(rungs[0].moves, [rung.ladder for rung in rungs]))


def _predictions(
    model: EarthModel, piece: Arrays, first_draw: int, draws: int, stride: int
) -> Arrays:
    if "predicted" not in piece:
        return {}
    wanted = kept_predictions(piece["predicted_draw"], draws, stride)
    rows = piece["predicted_draw"][wanted] - first_draw
    scalars = {name: piece[name][rows] for name in model.unknowns() if name in piece}
    return by_datum(model, piece["predicted"][wanted], scalars)


def by_datum(model: EarthModel, predicted: Array, scalars: Arrays) -> Arrays:
    """The responses of some draws by data set, and their pointwise log-likelihoods."""
    ends, found = np.cumsum([each.observed.size for each in model.problem.data]), {}
    for noise, part in zip(model.noise, np.split(predicted, ends[:-1], axis=1), strict=True):
        found[PREDICTED + noise.data.name] = part = part.reshape(-1, *noise.data.observed.shape)
        if noise.settings.correlation == "none":
            found[POINTWISE + noise.data.name] = noise.pointwise(part, scalars).astype(np.float32)
    return found


def kept_predictions(numbers: Array, draws: int, stride: int) -> Array:
    """Which of the draws that have one belong in the evenly spaced subset."""
    return (numbers % stride == 0) & (numbers < draws)
