"""What is said of a set of draws, whether of a single run or of a survey's station."""

from functools import cached_property

import numpy as np

from hpcinv.analysis.diagnostics import Diagnostics, diagnose
from hpcinv.analysis.investigation import depth_of_investigation
from hpcinv.analysis.posterior import Draws
from hpcinv.analysis.summary import misfit, summarise
from hpcinv.base.arrays import Arrays


class Findings:
    def __init__(self, draws: Draws) -> None:
        self.draws, self.problem = draws, draws.problem

    @cached_property
    def diagnostics(self) -> Diagnostics:
        return diagnose(self.draws)

    @cached_property
    def misfits(self) -> dict[str, tuple[str, float]]:
        """By data set: one of MISFIT_LABELS, and its value."""
        return {data.name: misfit(self.draws, data) for data in self.problem.fitted}

    def profile(self, name: str) -> Arrays:
        """The statistics of a property, by depth."""
        return summarise(self.draws.pooled(name))

    def numbers(self) -> dict[str, float]:
        """The figures that stand for a sounding in a table of many."""
        draws, diagnostics = self.draws, self.diagnostics
        numbers = {f"{name}_{measure}": value for name, (measure, value) in self.misfits.items()}
        numbers |= {"max_rhat": diagnostics.max_rhat, "min_ess": diagnostics.min_ess}
        numbers["steps"] = self.problem.schedule.step_of(draws.draws)
        numbers |= {f"{name}_median": np.median(draws.pooled(name)) for name in draws.scalars()}
        for name in draws.model.properties:
            numbers[f"{name}_investigated_m"] = float(depth_of_investigation(draws, name))
        return {name: float(value) for name, value in numbers.items()}
