from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array, Arrays

class RoughSolver(Solver):
    feature_count: int
    tables: Arrays
    def set_output(self, matrix: Array, offsets: Array) -> None: ...
