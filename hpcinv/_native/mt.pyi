from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array

class MTSolver(Solver):
    def __init__(self, frequency: Array, rho_phase: bool, is_shifted: bool = False) -> None: ...
