from hpcinv._native.solver import Solver
from hpcinv.physics.rf.synthesis import Incidence, Synthesis

class ReceiverFunctionSolver(Solver):
    def __init__(
        self, plan: Synthesis, incidence: Incidence, longest_lead: float = ...
    ) -> None: ...
