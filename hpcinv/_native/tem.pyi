from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array

GEOMETRY: tuple[str, ...]

def free_field(geometry: Array, is_x: bool) -> float: ...

class TEMSolver(Solver):
    def __init__(
        self, frequency: Array, wavenumber: Array, weights: Array, matrix: Array, coil: Array
    ) -> None: ...

class BirdSolver(TEMSolver):
    def __init__(
        self,
        frequency: Array,
        wavenumber: Array,
        shape: Array,
        matrix: Array,
        coil: Array,
        level: Array,
    ) -> None: ...
