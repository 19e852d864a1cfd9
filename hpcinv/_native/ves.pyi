from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array

class VESSolver(Solver):
    def __init__(self, wavenumber: Array, matrix: Array, factor: Array) -> None: ...
