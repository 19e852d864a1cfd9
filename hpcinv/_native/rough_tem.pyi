from hpcinv._native.rough import RoughSolver
from hpcinv.base.arrays import Array

NODES: int

class RoughTEM(RoughSolver):
    def __init__(
        self, frequency: Array, wavenumber: Array, weights: Array, is_bird: bool
    ) -> None: ...
