from hpcinv._native.rough import RoughSolver
from hpcinv.base.arrays import Array

NODES: int

class RoughMT(RoughSolver):
    def __init__(self, nodes: Array, logarithmic: bool, is_shifted: bool) -> None: ...
