"""Has a run converged?"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from hpcinv.analysis.mixing import rhat_and_ess, tail_ess
from hpcinv.analysis.posterior import Draws
from hpcinv.base.arrays import Array
from hpcinv.base.phrases import listed, rounded
from hpcinv.config.schema import Sampler
from hpcinv.problem import Problem

GOOD_RHAT, GOOD_ESS = 1.01, 400
FAIR_RHAT, FAIR_ESS = 1.05, 100
STUCK_SPREADS = 3  # standard deviations of the log-likelihood within a chain
PROBES = 50  # depths at which a profile is checked
APART = 1.3  # the R-hat of chains that sit in different places
EARLIER_SHARE, GLANCE_PROBES, GLANCE_DRAWS = 0.75, 13, 2000


@dataclass(frozen=True)
class Diagnostics:
    """For each quantity in `names`: its R-hat, and its bulk and tail effective sample sizes."""

    names: list[str]
    rhat: Array
    ess: Array
    tail_ess: Array = field(default_factory=lambda: np.array([np.inf]))
    remedy: str = "Raise steps."

    @property
    def max_rhat(self) -> float:
        return float(self.rhat.max())

    @property
    def min_ess(self) -> float:
        return float(self.ess.min())

    @property
    def min_tail_ess(self) -> float:
        return float(self.tail_ess.min())

    @property
    def converged(self) -> bool:
        return self.max_rhat < GOOD_RHAT and min(self.min_ess, self.min_tail_ess) >= GOOD_ESS

    def meets(self, sampler: Sampler) -> bool:
        """The run file's targets. One for ESS holds for the tails too, up to GOOD_ESS."""
        enough_tails = self.min_tail_ess >= min(sampler.target_ess or 0, GOOD_ESS)
        return enough_tails and meets_targets(sampler, self.max_rhat, self.min_ess)

    def suffices(self, sampler: Sampler) -> bool:
        """To end a run that has no `steps`: its targets if it has any, or else convergence."""
        return self.meets(sampler) if sampler.target_rhat or sampler.target_ess else self.converged

    @property
    def grade(self) -> str:
        if self.converged:
            return "Converged"
        fair = self.max_rhat < FAIR_RHAT and self.min_ess >= FAIR_ESS
        return "NOT YET CONVERGED" if fair else "NOT CONVERGED"

    @property
    def verdict(self) -> str:
        if np.isnan(self.rhat).any():
            return f"NOT CONVERGED: too few draws to tell. {self.remedy}"
        figures = (
            f"largest R-hat {self.max_rhat:.3f} ({self.names[self.rhat.argmax()]}), "
            f"smallest ESS {self.min_ess:,.0f} ({self.names[self.ess.argmin()]})"
        )
        if np.isfinite(self.min_tail_ess):
            figures += f", in the tails {self.min_tail_ess:,.0f}"
        wanted = f" Wanted: R-hat under {GOOD_RHAT} and ESS of {GOOD_ESS}. {self.remedy}"
        advice = {
            "Converged": "",
            "NOT YET CONVERGED": f" Medians are usable, the ends of intervals are rough.{wanted}",
            "NOT CONVERGED": f" Do not use these results.{wanted}",
        }
        return f"{self.grade}: {figures}.{advice[self.grade]}"


def meets_targets(sampler: Sampler, rhat: float, ess: float) -> bool:
    """Many chains that have not mixed can have a large ESS, so R-hat always has a say."""
    return rhat < (sampler.target_rhat or GOOD_RHAT) and ess >= (sampler.target_ess or 0)


def stuck_chains(samples: Draws, numbers: list[int]) -> list[str]:
    """A warning that names the chains which fit far worse than most, or have stopped moving."""
    values = samples.by_chain("log_likelihood")
    spread = np.median(values.std(axis=1))
    low = values.mean(axis=1) < np.median(values.mean(axis=1)) - STUCK_SPREADS * spread
    frozen = np.ptp(values, axis=1) == 0
    stuck = list(compress(numbers, low | frozen))
    if not (spread and stuck and len(values) > 2):
        return []
    return [
        f"these chains look stuck, with a log-likelihood frozen or far below the others': "
        f"{listed(stuck)}. They are kept; to leave them out, merge with "
        f"--drop {','.join(map(str, stuck))}"
    ]


def diagnose(samples: Draws) -> Diagnostics:
    names, figures = [], []
    for labels, values in _quantities(samples, PROBES):
        names += labels
        flat = values.reshape(*values.shape[:2], -1)
        figures.append([*rhat_and_ess(flat, samples.superchains), tail_ess(flat)])
    rhat, ess, tails = np.concatenate(figures, axis=1)
    return Diagnostics(names, rhat, ess, tails, _remedy(samples.problem, rhat.max()))


def glance(samples: Draws) -> Diagnostics:
    """A cheap look at the earlier draws alone: thinned, at fewer depths, without the tails."""
    names, figures = [], []
    for labels, values in _quantities(samples, GLANCE_PROBES):
        names += labels
        count = round(EARLIER_SHARE * values.shape[1])
        earlier = values[:, : count : max(1, min(count * len(values) // GLANCE_DRAWS, count // 50))]
        figures.append(rhat_and_ess(earlier.reshape(*earlier.shape[:2], -1), samples.superchains))
    rhat, ess = np.concatenate(figures, axis=1)
    return Diagnostics(names, rhat, ess)


def _remedy(problem: Problem, rhat: float) -> str:
    if problem.finds_length:
        more = f"The ceiling is {problem.ceiling:,} steps; raise sampler.max_steps, and run again."
    else:
        more = "Raise steps."
    if not rhat > APART:
        return more
    if problem.finds_length or problem.rungs > 1:
        return f"{more} The chains disagree widely, so look also at the fit, and narrow the prior."
    return (
        f"{more} The chains disagree widely, which length alone may not mend: leave steps out and "
        "start again, and the run will choose its burn-in and tempering."
    )


def _quantities(samples: Draws, probes: int) -> Iterator[tuple[list[str], Array]]:
    for name in ["log_likelihood", *samples.scalars()]:
        values = samples.by_chain(name)
        values = values[:, np.isfinite(values).all(axis=0)]  # an older release's draws may lack it
        if values.size and np.ptp(values):  # else it is fixed
            yield [name], values
    stations = samples.distance
    step = -(-len(samples.depth) // probes) if stations is None else 1  # every cell of a section
    places = [f"{rounded(depth)} m" for depth in samples.depth[::step]]
    if stations is not None:
        places = [f"{place}, station {i}" for i in range(len(stations)) for place in places]
    for name in samples.model.properties:
        yield [f"{name} at {place}" for place in places], samples.by_chain(name, step)
