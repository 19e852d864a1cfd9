from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array

class RoughSolver(Solver):
    feature_count: int
    def set_output(self, matrix: Array, offsets: Array) -> None: ...
