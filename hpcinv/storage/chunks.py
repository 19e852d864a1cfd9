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

PREDICTED = "posterior_predictive/"  # before the name of a data set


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
    for piece in pieces_of(chain.cold, chain.problem, draws):
        predictions = _predictions(model, piece, draws, stride)
        for batch in itertools.chain([predictions], model.variables(piece)):
            for name, values in batch.items():
                if name not in cutters:
                    count = -(-draws // stride) if name.startswith(PREDICTED) else draws
                    cutters[name], types[name] = _Cutter(name, count, values), values.dtype.str
                chunks += cutters[name].add(values)
            if chunks and model.layout().keys() <= types.keys():
                yield ChainPart(row, types, chunks)
                chunks = []
    rungs = [entry.snapshot(chain.problem) for entry in chain.checkpoints[-1]]
    yield ChainPart(row, types, chunks, Counts(rungs[0].moves, [rung.ladder for rung in rungs]))


def _predictions(model: EarthModel, piece: Arrays, draws: int, stride: int) -> Arrays:
    if "predicted" not in piece:
        return {}
    kept = piece["predicted"][kept_predictions(piece["predicted_draw"], draws, stride)]
    data = model.problem.data
    parts = np.split(kept, np.cumsum([each.observed.size for each in data])[:-1], axis=1)
    return {
        PREDICTED + each.name: part.reshape(-1, *each.observed.shape)
        for each, part in zip(data, parts, strict=True)
    }


def kept_predictions(numbers: Array, draws: int, stride: int) -> Array:
    """Which of the draws that have one belong in the evenly spaced subset."""
    return (numbers % stride == 0) & (numbers < draws)
