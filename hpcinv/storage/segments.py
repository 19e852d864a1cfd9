"""Segments: what one rank saves at one checkpoint, its draws together with its chains' states."""

import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from hpcinv.base.arrays import Array, Arrays
from hpcinv.problem import Problem
from hpcinv.storage import format_1
from hpcinv.storage.files import open_hdf5, stamp, wait_for, write_file
from hpcinv.storage.snapshot import Snapshot, Tuning, arrays_in, read_tuning, write_tuning

PREDICTIONS = 500  # a run keeps the predicted data of at least so many of its draws


@dataclass
class Piece:
    """One temperature of one chain, over the steps from `start` to `end`."""

    chain: int
    rung: int
    start: int
    end: int
    snapshot: Snapshot  # at `end`
    tuning: Tuning | None  # None if it is as it was last saved
    draws: Arrays


@dataclass(frozen=True)
class Entry:
    """Where a piece is stored."""

    path: Path
    chain: int
    rung: int
    start: int
    end: int
    tuning_path: Path | None  # this segment, or the last one before it that holds the tuning
    stage: int

    @contextmanager
    def _group(self, path: Path) -> Iterator[h5py.Group]:
        with open_hdf5(path, "segment") as file:
            yield file[f"{self.chain}.{self.rung}"]

    def draws(self) -> Arrays:
        with self._group(self.path) as group:
            return arrays_in(group["draws"])

    def snapshot(self, problem: Problem) -> Snapshot:
        with self._group(self.path) as group:
            if _is_format_1(group):
                return format_1.read_snapshot(group, problem)
            return Snapshot.read(group)

    def tuning(self) -> Tuning:
        if self.tuning_path is None:
            return {}
        with self._group(self.tuning_path) as group:
            if _is_format_1(group):
                return format_1.read_numbered_tuning(group)
            return read_tuning(group["tuning"])


def _is_format_1(group: h5py.Group) -> bool:
    return group.file.attrs["format_version"] == 1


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
        self.start = start
        self._stem = folder / f"{start:04d}-{rank:05d}"
        self.names: list[str] = []  # of those written

    @contextmanager
    def segment(self, kind: str) -> Iterator[h5py.File]:
        """Built in memory, so that the HDF5 library never meets a full disk."""
        image = io.BytesIO()
        with h5py.File(image, "w") as file:
            stamp(file, kind)
            yield file
        content = image.getbuffer()
        path = Path(f"{self._stem}-{len(self.names) + 1:05d}-{zlib.crc32(content):08x}.h5")
        write_file(path, content)
        self.names.append(path.name)

    def write(self, pieces: list[Piece], stage: int = 0) -> list[Entry]:
        with self.segment("segment") as file:
            file.attrs["stage"] = stage
            file["pieces"] = np.array([(p.chain, p.rung, p.start, p.end) for p in pieces])
            for piece in pieces:
                write_piece(file, piece)
        path = self._stem.with_name(self.names[-1])
        return [
            Entry(path, p.chain, p.rung, p.start, p.end, None if p.tuning is None else path, stage)
            for p in pieces
        ]


def write_piece(file: h5py.File, piece: Piece) -> None:
    group = file.create_group(f"{piece.chain}.{piece.rung}")
    piece.snapshot.write(group)
    if piece.tuning is not None:
        write_tuning(group.create_group("tuning"), piece.tuning)
    group.create_group("draws").update(piece.draws)


def is_intact(path: Path) -> bool:
    """Whether the file's CRC-32 is the one in its name."""
    checksum = 0
    with suppress(OSError), path.open("rb") as file:
        while block := file.read(2**20):
            checksum = zlib.crc32(block, checksum)
    return path.stem.endswith(f"-{checksum:08x}")


def read_entries(path: Path, is_expected: bool = False) -> list[Entry] | None:
    """A segment's table of contents; None if it is damaged. One that is expected is waited for."""
    if is_expected:
        wait_for(path)
    if not is_intact(path):
        return None
    with open_hdf5(path, "segment") as file:
        entries, stage = [], int(file.attrs.get("stage", 0))
        for chain, rung, start, end in file["pieces"][()].tolist():
            tuned = _is_format_1(file) or "tuning" in file[f"{chain}.{rung}"]
            entries.append(Entry(path, chain, rung, start, end, path if tuned else None, stage))
        return entries
