from collections.abc import Sequence

from hpcinv._native.chain import Move
from hpcinv._native.layered import Layered
from hpcinv._native.noise import Residuals
from hpcinv._native.solver import Solver

class LayeredExcursion(Move):
    cut: int
    def __init__(self, name: str, model: Layered, lengths: int) -> None: ...
    def keep_records(self, rows: int) -> None: ...
    def use(
        self, solvers: Sequence[Solver], residuals: Sequence[Residuals], order: Sequence[int]
    ) -> None: ...
