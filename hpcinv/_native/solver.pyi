from collections.abc import Callable

from hpcinv.arrays import Array

class Solver:
    size: int
    def __call__(self, layers: Array, height: float = ...) -> Array | None: ...

class PythonSolver(Solver):
    def __init__(self, function: Callable[[Array, float], Array | None], size: int) -> None: ...
