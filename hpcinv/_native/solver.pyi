from collections.abc import Callable

from hpcinv.base.arrays import Array

class Solver:
    size: int
    unknown_count: int
    def __call__(self, layers: Array, *unknowns: float) -> Array | None: ...

class PythonSolver(Solver):
    def __init__(
        self, function: Callable[..., Array | None], size: int, unknown_count: int = 0
    ) -> None: ...
