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
GZIP = {"compression": "gzip", "compression_opts": 1}


class _PatientFile(io.FileIO):
    """Holds back a failure to write, such as a full disk: HDF5 cannot close a file after one."""

    failure: OSError | None = None

    def write(self, content: Any) -> int:
        rest = memoryview(content).cast("B")
        try:
            while len(rest) and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return memoryview(content).nbytes

    def truncate(self, size: int | None = None) -> int:
        return 0 if self.failure else super().truncate(size)


@contextmanager
def writing_netcdf(path: Path, kind: str) -> Iterator[h5py.File]:
    with replacing(path) as temporary, _PatientFile(temporary, "w+") as stream:
        try:
            with h5py.File(stream, "w", track_order=True) as file:
                stamp(file, kind)
                yield file
        finally:
            if stream.failure:
                raise stream.failure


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
            rows = min(shape[1], max(1, CHUNK_VALUES // math.prod(shape[2:])))
            storage = GZIP | {"chunks": (1, rows, *shape[2:])}
        self._attach(self._create(name, units, shape=shape, dtype=dtype, **storage), dimensions)

    def _create(self, name: str, units: str, **options: Any) -> h5py.Dataset:
        dataset = self.hdf5.create_dataset(name, **options)
        if units:
            dataset.attrs["units"] = units
        return dataset

    def _attach(self, dataset: h5py.Dataset, dimensions: tuple[str, ...]) -> None:
        for axis, dimension in zip(dataset.dims, dimensions, strict=True):
            axis.attach_scale(self.hdf5[dimension])


def _storable(values: ArrayLike) -> Any:
    array = np.asarray(values)
    return array.astype(h5py.string_dtype()) if array.dtype.kind == "U" else array
