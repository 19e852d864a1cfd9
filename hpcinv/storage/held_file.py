"""A result file that keeps its values, even when a later run puts another in its place."""

import os
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import h5py

from hpcinv.base.errors import InputError
from hpcinv.storage.files import open_hdf5

HIGHEST_DESCRIPTOR = 200  # a process may have as few as 256


class HeldFile:
    """It stays open. If too many are, or after a pickle, a replaced file is refused instead."""

    def __init__(self, path: Path, kind: str) -> None:
        self.path, self._kind, self._turn = path.absolute(), kind, threading.RLock()
        stream = self.path.open("rb")
        self._mark, self._owner = _mark(os.fstat(stream.fileno())), os.getpid()
        self._stream: BinaryIO | None = stream if stream.fileno() <= HIGHEST_DESCRIPTOR else None
        if self._stream:
            weakref.finalize(self, stream.close)
        else:
            stream.close()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_stream": None, "_turn": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _turn=threading.RLock())

    def require_in_place(self) -> None:
        if not self.path.exists() or _mark(self.path.stat()) != self._mark:
            raise InputError(f"{self.path}: has been replaced since it was loaded; load it again")

    @contextmanager
    def opened(self) -> Iterator[h5py.File]:
        stream = (
            self._stream if self._owner == os.getpid() else None
        )  # a fork would share its place
        if stream is None:
            self.require_in_place()
        with self._turn, open_hdf5(self.path, self._kind, stream) as file:
            yield file


def _mark(status: os.stat_result) -> tuple[int, int]:
    return status.st_size, status.st_mtime_ns
