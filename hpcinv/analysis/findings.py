"""What is said of a set of draws, whether of a single run or of a survey's station."""

from functools import cached_property, partial

import numpy as np

from hpcinv.analysis.check import Check
from hpcinv.analysis.diagnostics import Diagnostics, diagnose, glance
from hpcinv.analysis.fit_check import check_fit
from hpcinv.analysis.investigation import depth_of_investigation
from hpcinv.analysis.posterior import Draws
from hpcinv.analysis.prior_check import check_prior
from hpcinv.analysis.residuals import Fit
from hpcinv.analysis.summary import misfit, summarise, summarise_derived
from hpcinv.base.arrays import Arrays
from hpcinv.config.schema import Derived
from hpcinv.parallel.mpi import Ranks


class Findings:
    """Several `ranks` that all hold the draws share the work. They must ask for the same things."""

    def __init__(self, draws: Draws, ranks: Ranks | None = None) -> None:
        self.draws, self.problem, self.ranks = draws, draws.problem, ranks or Ranks()
        self.sampled = draws.chains, draws.draws  # more than `draws` has, for a survey's station

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Findings, (self.draws,)

    @cached_property
    def diagnostics(self) -> Diagnostics:
        return diagnose(self.draws, self.ranks)

    @cached_property
    def misfits(self) -> dict[str, tuple[str, float]]:
        """By data set: one of MISFIT_LABELS, and its value."""
        return {data.name: misfit(self.draws, data) for data in self.problem.fitted}

    @cached_property
    def glance(self) -> Diagnostics:
        return glance(self.draws, self.ranks)

    @cached_property
    def fits(self) -> list[Fit]:
        return [Fit(self.draws, data) for data in self.problem.fitted]

    @cached_property
    def investigated(self) -> Arrays:
        """By property, its depth of investigation in metres."""
        names = self.draws.model.properties
        tasks = [partial(depth_of_investigation, self.draws, name, self.fits) for name in names]
        return dict(zip(names, self.ranks.share(tasks), strict=True))

    @cached_property
    def checks(self) -> dict[str, Check]:
        fit, investigated = check_fit(self.fits), self.investigated
        (prior,) = self.ranks.share([partial(check_prior, self.draws, investigated, fit.passed)])
        return {
            "convergence": Check(self.diagnostics.converged, self.diagnostics.verdict),
            "fit": fit,
            "prior": prior,
        }

    @property
    def trusted(self) -> bool:
        return all(check.passed for check in self.checks.values())

    @property
    def headline(self) -> str:
        if self.trusted:
            return "TRUSTED: the run has converged, fits the data, and is not held by its prior."
        failed = [name for name, check in self.checks.items() if not check.passed]
        return f"NOT TRUSTED: it fails the check of {' and of '.join(failed)}."

    def profile(self, name: str) -> Arrays:
        """The statistics of a property, by depth."""
        return summarise(self.draws.pooled(name))

    def derived(self, keys: Derived) -> Arrays:
        """The statistics of one of the run's derived quantities."""
        return summarise_derived(keys, self.draws.pooled(keys.name))

    def numbers(self) -> dict[str, float]:
        """The figures that stand for a sounding in a table of many."""
        draws, diagnostics = self.draws, self.diagnostics
        numbers = {f"{name}_{measure}": value for name, (measure, value) in self.misfits.items()}
        numbers |= {"max_rhat": diagnostics.max_rhat, "min_ess": diagnostics.min_ess}
        numbers["min_tail_ess"] = diagnostics.min_tail_ess
        numbers["steps"] = self.problem.counted(self.problem.schedule.step_of(draws.draws))
        numbers |= {f"{name}_median": np.median(draws.pooled(name)) for name in draws.scalars()}
        numbers |= {f"{name}_investigated_m": float(z) for name, z in self.investigated.items()}
        return {name: float(value) for name, value in numbers.items()}
