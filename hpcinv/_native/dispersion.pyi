from collections.abc import Sequence

from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array

class Secular:
    capacity: int
    love: bool

class Branch:
    def __init__(
        self, secular: Secular, mode: int, period: Array, grouped: int, at_surface: bool, lists: str
    ) -> None: ...

class DispersionSolver(Solver):
    def __init__(
        self, branches: Sequence[Branch], index: Array, weight: Array, spherical: bool, gaps: bool
    ) -> None: ...
