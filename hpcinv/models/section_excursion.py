"""Excursions of a section on its rough solvers.

A move of the prior's mean, sill or range solves the whole line, and costs far less there.
"""

import numpy as np

from hpcinv._native.chain import Plan
from hpcinv._native.excursion import SolverSwap
from hpcinv._native.field import Field
from hpcinv._native.rough import RoughSolver
from hpcinv.models.excursions import NAME

FIRST_ROUND = 4  # of tuning; before it, the chain may not yet fit the data
FEWEST_TRIED, LEAST_CHANCE = 10, 0.65


class SectionExcursion(SolverSwap):
    """The errors of all stations add up, so on a long line it is given up in burn-in."""

    def __init__(self, field: Field, solvers: list[RoughSolver], length: int) -> None:
        super().__init__(NAME, field, 1)
        self.use_solvers(solvers)
        self.memory["lengths"][0] = length
        self.memory["rounds"] = np.zeros(1)

    def retune(self) -> None:
        self.memory["rounds"] += 1
        if self.memory["rounds"][0] == FIRST_ROUND:
            self.memory["plan"][Plan.STRIDE] = self.memory["lengths"][0]
        self.end_tuning()

    def end_tuning(self) -> None:
        made, chances = self.memory["chances"][0]
        if made >= FEWEST_TRIED and chances < LEAST_CHANCE * made:
            self.memory["plan"][Plan.STRIDE] = 0
