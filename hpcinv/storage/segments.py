"""Segments: what one rank saves at one checkpoint, its draws together with its chains' states."""

import io
import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from hpcinv.arrays import Array, Arrays
from hpcinv.storage.files import open_hdf5, stamp, write_file

# A replica's place on its ladder. The swaps are those with the next hotter rung; `swapped` sums
# their probabilities.
LADDER_FIELDS = ("beta", "tried", "swapped", "round_trips")
PREDICTIONS = 500  # a run keeps the predicted data of at least so many of its draws


@dataclass
class Piece:
    """One temperature of one chain, over the steps from `start` to `end`."""

    chain: int
    rung: int
    start: int
    end: int
    moves: list[str]
    memory: Arrays  # at `end`
    draws: Arrays


@dataclass(frozen=True)
class Entry:
    """Where a piece is stored."""

    path: Path
    chain: int
    rung: int
    start: int
    end: int

    def read(self, part: str, *names: str) -> Arrays:
        """The piece's "draws" or its "memory": the named arrays, or all."""
        with open_hdf5(self.path, "segment") as file:
            group = file[f"{self.chain}.{self.rung}/{part}"]
            return {name: group[name][()] for name in names or group}

    def move_names(self) -> list[str]:
        with open_hdf5(self.path, "segment") as file:
            return json.loads(file[f"{self.chain}.{self.rung}"].attrs["moves"])


def prediction_stride(draw: Array, chains: int) -> Array:
    """Predicted data are kept for each draw whose number is a multiple of this.

    It doubles as a chain grows, so the last draw's stride always picks an evenly spaced subset
    of those that were kept, however far a run is extended.
    """
    per_chain = max(4, PREDICTIONS // chains)
    return 1 << (np.frexp(np.maximum(draw // per_chain, 1))[1].astype(np.int64) - 1)


class SegmentWriter:
    """Names a rank's segments START-RANK-NUMBER-CHECKSUM.h5, so no two writers share a name."""

    def __init__(self, folder: Path, start: int, rank: int) -> None:
        self._stem = folder / f"{start:04d}-{rank:05d}"
        self._count = 0

    @contextmanager
    def segment(self, kind: str) -> Iterator[h5py.File]:
        """Built in memory, so that the HDF5 library never meets a full disk."""
        image = io.BytesIO()
        with h5py.File(image, "w") as file:
            stamp(file, kind)
            yield file
        self._count += 1
        content = image.getbuffer()
        write_file(Path(f"{self._stem}-{self._count:05d}-{zlib.crc32(content):08x}.h5"), content)

    def write(self, pieces: list[Piece]) -> None:
        with self.segment("segment") as file:
            file["pieces"] = np.array([(p.chain, p.rung, p.start, p.end) for p in pieces])
            for piece in pieces:
                group = file.create_group(f"{piece.chain}.{piece.rung}")
                group.attrs["moves"] = json.dumps(piece.moves)
                group.create_group("memory").update(piece.memory)
                group.create_group("draws").update(piece.draws)


def is_intact(path: Path) -> bool:
    """Whether the file's CRC-32 is the one in its name."""
    checksum = 0
    with suppress(OSError), path.open("rb") as file:
        while block := file.read(2**20):
            checksum = zlib.crc32(block, checksum)
    return path.stem.endswith(f"-{checksum:08x}")


def read_entries(path: Path) -> list[Entry]:
    """A segment's table of contents."""
    with open_hdf5(path, "segment") as file:
        return [Entry(path, *row) for row in file["pieces"][()].tolist()]
