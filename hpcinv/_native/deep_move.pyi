from collections.abc import Sequence

from hpcinv._native.layered import Layered, LayeredMove
from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array

class DeepMove(LayeredMove):
    def __init__(
        self,
        name: str,
        weight: float,
        model: Layered,
        p: int,
        solver: Solver,
        reference: Array,
        slots: Sequence[int],
        lows: Sequence[float],
        highs: Sequence[float],
    ) -> None: ...
