from collections.abc import Sequence

from hpcinv._native.layered import Layered
from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array, Arrays

COMPONENTS: int
MULTIPLIED: int

class Surrogate(Solver):
    tables: Arrays
    def __init__(
        self,
        model: Layered,
        size: int,
        sensed: Sequence[int],
        slots: Sequence[int],
        knots: int,
        is_lean: bool,
    ) -> None: ...
    def integrals(self, states: Array) -> Array: ...
