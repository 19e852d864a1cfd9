from collections.abc import Sequence

from hpcinv._native.rough import RoughSolver
from hpcinv.physics.rf.synthesis import Incidence, Synthesis

class RoughReceiverFunction(RoughSolver):
    def __init__(self, plans: Sequence[Synthesis], incidences: Sequence[Incidence]) -> None: ...
