"""Users' own forward solvers: finding the function, and checking what it returns."""

import importlib
import re
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import Failure, InputError
from hpcinv.physics.earth import Earth

IN_MEMORY = "python"  # in the place of a module
_held: dict[str, Callable[..., Any]] = {}


class SolverName(NamedTuple):
    place: str  # a file or a module
    function: str

    @classmethod
    def parse(cls, name: str) -> "SolverName":
        place, _, function = name.rpartition(":")
        if not place or not function.isidentifier():
            raise InputError(
                f'solver \'{name}\': expected "FILE.py:FUNCTION" or "MODULE:FUNCTION", '
                "naming a function at the top level"
            )
        return cls(place, function)

    @property
    def file(self) -> str | None:
        return self.place if self.place.endswith(".py") else None


@contextmanager
def named_function(function: Callable[..., Any], where: str) -> Iterator[str]:
    """One that cannot be imported, such as a lambda, is held under a name made from `where`."""
    module, own = getattr(function, "__module__", ""), getattr(function, "__qualname__", "")
    if getattr(sys.modules.get(module), own, None) is function:
        yield f"{module}:{own}"
        return
    _held[name := f"{IN_MEMORY}:solver_of_{re.sub('[][]', '', where)}"] = function
    try:
        yield name
    finally:
        _held.pop(name, None)


def find_function(name: str, source: str | None, folder: Path) -> Callable[..., Any]:
    """`name` is FILE.py:FUNCTION, whose text is `source`, or MODULE:FUNCTION."""
    if name in _held:
        return _held[name]
    place, function = SolverName.parse(name)
    if str(home := (folder / place).parent) not in sys.path:
        sys.path.append(str(home))  # for the modules beside it
    try:
        if source is None:
            module = importlib.import_module(place)
        else:
            module = sys.modules["_hpcinv_user_solver"] = ModuleType("_hpcinv_user_solver")
            module.__file__ = str(folder / place)
            exec(compile(source, module.__file__, "exec"), module.__dict__)
    except Exception as error:
        raise InputError(f"solver {name}: cannot be loaded: {_account(error)}") from None
    if not callable(found := getattr(module, function, None)):
        raise InputError(f"solver {name}: {place} has no function '{function}'")
    return found


def _account(error: BaseException) -> str:
    """The exception, and the lines of the user's code that led to it."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    lines = [f"{f.filename}, line {f.lineno}" for f in frames if "importlib" not in f.filename]
    return "\n  from ".join([f"{type(error).__name__}: {error}", *lines[::-1]])


@dataclass
class CheckedSolver:
    """Calls a user's function as a compiled solver is called."""

    name: str
    function: Callable[..., Any]
    options: dict[str, Any]
    frequency: Array
    channels: int | None  # None accepts any number
    is_complex: bool

    def __call__(self, table: Array) -> Array:
        values = self.by_channel(Earth.from_table(table))
        if self.is_complex:
            values = np.stack([values.real, values.imag], axis=2)
        return np.ascontiguousarray(values.reshape(len(values), -1).T, dtype=float).ravel()

    def by_channel(self, earth: Earth) -> Array:
        """The response as (frequency, channel)."""
        try:
            result = self.function(earth, self.frequency.copy(), **self.options)
        except (Exception, SystemExit) as error:
            raise Failure(f"solver {self.name} raised {_account(error)}\n  for {earth}") from error
        return self._checked(result)

    def _checked(self, result: Any) -> Array:
        try:
            values = np.asarray(result)
        except ValueError:
            values = np.array(None)
        if values.dtype.kind not in "iufc":
            raise InputError(f"solver {self.name}: returned {result!r:.60}, not numbers")
        wanted = (len(self.frequency), self.channels or (*values.shape, 1, 1)[1])
        if values.shape != wanted and (*values.shape, 1) != wanted:
            raise InputError(
                f"solver {self.name}: returned shape {values.shape} for {wanted[0]} frequencies; "
                f"expected {wanted if wanted[1] > 1 else wanted[:1]}"
            )
        if (values.dtype.kind == "c") != self.is_complex and np.isfinite(values).all():
            kind, key = ("real", "false") if self.is_complex else ("complex", "true")
            raise InputError(f"solver {self.name}: returned {kind} numbers; set complex = {key}")
        return values.reshape(wanted)
