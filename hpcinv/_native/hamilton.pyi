from collections.abc import Sequence

from hpcinv._native.chain import Move
from hpcinv._native.force import Force
from hpcinv.base.arrays import Array

class Hamiltonian(Move):
    def __init__(
        self,
        name: str,
        weight: float,
        force: Force,
        starts: Sequence[int],
        span: int,
        axes: Array,
        curvature: Array,
    ) -> None: ...

class LineHamiltonian(Move):
    def __init__(
        self, name: str, weight: float, force: Force, bounds: Array, axes: int
    ) -> None: ...
