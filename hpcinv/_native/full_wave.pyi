from collections.abc import Sequence

from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array

class FullWaveSolver(Solver):
    def __init__(
        self,
        rules: Sequence[tuple[float, Array, Array, Array]],
        permittivity: float,
        wanted: Array | None = None,
    ) -> None: ...
