"""The stations' samples and curves in survey.h5, as bytes from end to end."""

from collections.abc import Iterator
from itertools import pairwise

import h5py
import numpy as np

from hpcinv.analysis.posterior import Variables
from hpcinv.base.arrays import Array
from hpcinv.storage.held_file import HeldFile
from hpcinv.storage.netcdf import Group

GROUP, PARTS = "kept", ("sample", "curves")
BLOCK = 500  # stations that are read at once


class KeptWriter:
    def __init__(self, file: h5py.File, sizes: dict[str, list[int]]) -> None:
        """`sizes` are those of each station's parts."""
        self._group = Group(file, GROUP)
        self._group.coordinate("station", np.arange(len(sizes[PARTS[0]])))
        self._filled = dict.fromkeys(PARTS, 0)
        for name in PARTS:
            self._group.variable(
                f"{name}_end", ("station",), np.cumsum(sizes[name], dtype=np.int64)
            )
            self._group.dimension(f"{name}_byte", max(sum(sizes[name]), 1))
            self._group.blank(name, (f"{name}_byte",), np.uint8)

    def add(self, name: str, contents: list[bytes]) -> None:
        if values := b"".join(contents):
            start, self._filled[name] = self._filled[name], self._filled[name] + len(values)
            self._group.hdf5[name][start : self._filled[name]] = np.frombuffer(values, np.uint8)


class Kept:
    """A station that has failed, or was inverted by 0.1.0, has empty parts."""

    def __init__(self, held: HeldFile, stations: int) -> None:
        self._variables, self._stations = Variables(held, GROUP), stations

    def _edges(self, name: str) -> Array:
        ends = self._variables.get(f"{name}_end", np.zeros(self._stations, int))
        return np.r_[0, ends]

    def sizes(self, name: str) -> Array:
        return np.diff(self._edges(name))

    def one(self, name: str, station: int) -> bytes:
        start, end = self._edges(name)[station : station + 2]
        return self._variables.part(name, slice(start, end)).tobytes() if end > start else b""

    def every(self, name: str) -> Iterator[memoryview]:
        edges = self._edges(name).tolist()
        for first in range(0, self._stations, BLOCK):
            own = edges[first : first + BLOCK + 1]
            is_empty = own[0] == own[-1]
            block = b"" if is_empty else self._variables.part(name, slice(own[0], own[-1]))
            view = memoryview(block)  # type: ignore[arg-type]
            yield from (view[a - own[0] : b - own[0]] for a, b in pairwise(own))
