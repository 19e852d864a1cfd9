from hpcinv._native.solver import Solver
from hpcinv.physics.rf.synthesis import Synthesis

class ReceiverFunctionSolver(Solver):
    def __init__(
        self, plan: Synthesis, slowness: float, free_surface_transform: bool, water_level: float
    ) -> None: ...
