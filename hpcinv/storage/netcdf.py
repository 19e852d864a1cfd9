"""Groups of named, dimensioned arrays, laid out so that xarray and ArviZ read them as netCDF."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike

from hpcinv.storage.files import replacing, stamp

CHUNK_VALUES = 2**16
GZIP_LEVEL = 1
GZIP = {"compression": "gzip", "compression_opts": GZIP_LEVEL}


class _PatientFile(io.FileIO):
    """Holds back a failure to write, such as a full disk: HDF5 cannot close a file after one.

    What follows is kept in memory, since HDF5 may read it back, and crashes if it is not there.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self.failure: OSError | None = None
        self._unwritten: list[tuple[int, bytes]] = []  # each after its place

    def write(self, content: Any) -> int:
        rest = memoryview(content).cast("B")
        try:
            while len(rest) and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        if len(rest):
            self._unwritten.append((self.tell(), bytes(rest)))
        return memoryview(content).nbytes

    def readinto(self, buffer: Any) -> int:
        view, start = memoryview(buffer).cast("B"), self.tell()
        count = super().readinto(view) or 0
        view[count:] = bytes(len(view) - count)
        for place, content in self._unwritten:
            first, end = max(place, start), min(place + len(content), start + len(view))
            if first < end:
                view[first - start : end - start] = content[first - place : end - place]
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        return 0 if self.failure else super().truncate(size)


class NetcdfFile(h5py.File):
    def __init__(self, stream: _PatientFile) -> None:
        super().__init__(stream, "w", track_order=True)
        self._stream = stream

    def require_written(self) -> None:
        """Call this between large writes, which would otherwise pile up in memory."""
        if self._stream.failure:
            raise self._stream.failure


@contextmanager
def writing_netcdf(path: Path, kind: str) -> Iterator[NetcdfFile]:
    with replacing(path) as temporary, _PatientFile(temporary) as stream:
        with NetcdfFile(stream) as file:
            stamp(file, kind)
            yield file
        file.require_written()


class Group:
    def __init__(self, file: h5py.File, name: str) -> None:
        self.hdf5 = file if name == "/" else file.create_group(name, track_order=True)

    def coordinate(self, name: str, values: ArrayLike, units: str = "") -> None:
        self._create(name, units, data=_storable(values)).make_scale(name)

    def variable(
        self, name: str, dimensions: tuple[str, ...], values: ArrayLike, units: str = ""
    ) -> None:
        self._attach(self._create(name, units, data=_storable(values)), dimensions)

    def empty(self, name: str, dimensions: tuple[str, ...], dtype: Any, units: str = "") -> None:
        """A compressed variable, to be filled in runs along its second dimension."""
        shape = tuple(len(self.hdf5[dimension]) for dimension in dimensions)
        storage: dict[str, Any] = {}
        if all(shape):
            storage = GZIP | {"chunks": (1, chunk_rows(shape[1], shape[2:]), *shape[2:])}
        self._attach(self._create(name, units, shape=shape, dtype=dtype, **storage), dimensions)

    def blank(self, name: str, dimensions: tuple[str, ...], dtype: Any, units: str = "") -> None:
        """A plain variable, to be filled in runs along its first dimension."""
        shape = tuple(len(self.hdf5[dimension]) for dimension in dimensions)
        self._attach(self._create(name, units, shape=shape, dtype=dtype), dimensions)

    def dimension(self, name: str, size: int) -> None:
        """One with no coordinate, which takes no room. netCDF knows it by these very words."""
        words = f"This is a netCDF dimension but not a netCDF variable.{size:10}"
        self._create(name, "", shape=(size,), dtype=np.float32).make_scale(words)

    def _create(self, name: str, units: str, **options: Any) -> h5py.Dataset:
        dataset = self.hdf5.create_dataset(name, **options)
        if units:
            dataset.attrs["units"] = units
        return dataset

    def _attach(self, dataset: h5py.Dataset, dimensions: tuple[str, ...]) -> None:
        for axis, dimension in zip(dataset.dims, dimensions, strict=True):
            axis.attach_scale(self.hdf5[dimension])


def chunk_rows(rows: int, row_shape: tuple[int, ...]) -> int:
    return min(rows, max(1, CHUNK_VALUES // max(math.prod(row_shape), 1)))


def _storable(values: ArrayLike) -> Any:
    array = np.asarray(values)
    return array.astype(h5py.string_dtype()) if array.dtype.kind == "U" else array
