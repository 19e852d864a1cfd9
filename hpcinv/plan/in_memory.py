"""Data and solvers that a Python caller holds in memory.

Data are written to temporary files, so that they pass through the same readers and checks as any.
"""

import csv
import os
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from hpcinv.base.errors import InputError
from hpcinv.physics.registry import METHODS


class Staged:
    """`run` names a file or a function in the place of each thing that was in memory."""

    def __init__(self, source: Any, stack: ExitStack) -> None:
        self._stack, self._originals = stack, dict[str, Any]()
        self._keys: dict[str, tuple[str, int]] = {}  # by file: its key, and its first row's line
        self.run = source
        if isinstance(source, Mapping) and "data" in source:
            self.run = {**source, "data": self._tables(source["data"])}
        elif (
            isinstance(source, list | tuple) and not all(map(_is_path, source))
        ) or not isinstance(source, str | os.PathLike | list | tuple | Mapping):
            self.run = {"data": self._tables(source)}

    def restored(self, run: dict[str, Any]) -> dict[str, Any]:
        """With the caller's own objects in their places again."""
        for table in run["data"]:
            table |= {
                key: self._originals[name]
                for key, name in table.items()
                if isinstance(name, str) and name in self._originals
            }
        return run

    def in_callers_terms(self, message: str) -> str:
        """With a key in the place of each temporary file, and a row from 0 in that of its line."""
        for path, (key, first) in self._keys.items():
            for found in re.finditer(rf"{re.escape(path)}(, line (\d+))?", message):
                row = int(found[2]) - first if first and found[2] else -1
                message = message.replace(found[0], f"{key}, row {row}" if row >= 0 else key, 1)
        return message

    def _tables(self, data: Any) -> Any:
        if isinstance(data, list | tuple):
            return [self._table(each, f"data[{i}]") for i, each in enumerate(data)]
        return self._table(data, "data[0]")

    def _table(self, given: Any, where: str) -> dict[str, Any]:
        table = dict(given) if isinstance(given, Mapping) else {"file": given}
        if not _is_path(table.get("file")):
            path = self._written(table["file"], where)
            self._originals[path], table["file"] = table["file"], path
        for key, value in table.items():
            if callable(value) and (method := METHODS.get(str(table.get("kind")).lower())):
                table[key] = self._stack.enter_context(method.naming(value, where))
                self._originals[table[key]] = value
        return table

    def _written(self, values: Any, where: str) -> str:
        folder = Path(self._stack.enter_context(tempfile.TemporaryDirectory()))
        for method in METHODS.values():
            if path := method.write_object(values, folder):
                self._keys[str(path)] = f"{where}.file", 0
                return str(path)
        names, columns = _columns(values, where)
        with (folder / "arrays.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([*[names] * bool(names), *zip(*columns, strict=True)])
        self._keys[file.name] = f"{where}.file", 1 + bool(names)
        return file.name


@contextmanager
def staged(source: Any) -> Iterator[Staged]:
    with ExitStack() as stack:
        held = Staged(source, stack)
        try:
            yield held
        except InputError as error:
            error.args = (held.in_callers_terms(str(error)),)
            raise


def _is_path(value: Any) -> bool:
    return value is None or isinstance(value, str | os.PathLike)


def _columns(values: Any, where: str) -> tuple[list[str], Sequence[list[Any]]]:
    """Their names, if they have any. A complex column becomes two."""
    names = getattr(getattr(values, "dtype", None), "names", None)
    names = names or (list(values.keys()) if hasattr(values, "keys") else [])
    try:
        arrays = [np.ma.asarray(values[n]) for n in names] or [*np.ma.asarray(values, None).T]
    except (TypeError, ValueError):
        arrays = []
    if not arrays or {array.shape for array in arrays} != {(arrays[0].size,)}:
        raise InputError(
            f"{where}.file: expected a path, a dict or data frame of equally long columns, or an "
            f"array of rows and columns; got {type(values).__name__}"
        )
    labels, columns = [], []
    for name, array in zip(names or [""] * len(arrays), arrays, strict=True):
        parts = {"_re": array.real, "_im": array.imag} if array.dtype.kind == "c" else {"": array}
        labels += [f"{name}{ending}" for ending in parts]
        columns += [["nan" if v is None else v for v in part.tolist()] for part in parts.values()]
    return labels if names else [], columns
