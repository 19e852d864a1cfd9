from collections.abc import Sequence

from hpcinv._native.layered import Layered
from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array, Arrays

COMPONENTS: int
MULTIPLIED: int

class Surrogate(Solver):
    tables: Arrays
    is_network: bool
    def __init__(
        self,
        model: Layered,
        size: int,
        sensed: Sequence[int],
        slots: Sequence[int],
        knots: int,
        thorough: bool,
    ) -> None: ...
    def integrals(self, states: Array) -> Array: ...
