"""Has a run converged?"""

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import compress

import numpy as np

from hpcinv.analysis.mixing import BATCH_VALUES, rhat_and_ess, tail_ess
from hpcinv.analysis.posterior import Draws
from hpcinv.base import limits
from hpcinv.base.arrays import Array, quantiles
from hpcinv.base.phrases import listed, rounded
from hpcinv.config.schema import Derived, Sampler
from hpcinv.parallel.mpi import Ranks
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

    def __repr__(self) -> str:
        return f"<Diagnostics of {len(self.names):,} quantities. {self.verdict}>"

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


def diagnose(samples: Draws, ranks: Ranks | None = None) -> Diagnostics:
    def figures(values: Array) -> Array:
        return np.array([*rhat_and_ess(values, samples.superchains), tail_ess(values)])

    names, (rhat, ess, tails) = _shared(figures, _quantities(samples, PROBES), ranks or Ranks())
    found = Diagnostics(names, rhat, ess, tails)
    return dataclasses.replace(found, remedy=_remedy(samples.problem, found))


def glance(samples: Draws, ranks: Ranks) -> Diagnostics:
    """A cheap look at the earlier draws alone: thinned, at fewer depths, without the tails."""

    def figures(values: Array) -> Array:
        count = round(EARLIER_SHARE * values.shape[1])
        earlier = values[:, : count : max(1, min(count * len(values) // GLANCE_DRAWS, count // 50))]
        return np.array(rhat_and_ess(earlier, samples.superchains))

    names, (rhat, ess) = _shared(figures, _quantities(samples, GLANCE_PROBES), ranks)
    return Diagnostics(names, rhat, ess)


def _shared(
    figures: Callable[[Array], Array], quantities: Iterable[tuple[list[str], Array]], ranks: Ranks
) -> tuple[list[str], Array]:
    """`figures` takes (chain, draw, quantity). Each rank does some of the quantities."""
    names, tasks = [], []
    for labels, values in quantities:
        names += labels
        flat = values.reshape(*values.shape[:2], -1)
        size = max(1, BATCH_VALUES // (flat.shape[0] * flat.shape[1]))
        tasks += [partial(figures, flat[..., i : i + size]) for i in range(0, len(labels), size)]
    return names, np.concatenate(ranks.share(tasks), axis=1)


def _remedy(problem: Problem, found: Diagnostics) -> str:
    sampler, rhat = problem.run.sampler, found.max_rhat
    if (sampler.target_rhat or sampler.target_ess) and found.meets(sampler):
        return (
            "The run stopped at its targets, so tighten those: sampler.target_rhat = "
            f"{GOOD_RHAT} and target_ess = {GOOD_ESS}."
        )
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


def _derived(samples: Draws, keys: Derived, probes: int) -> Iterator[tuple[list[str], Array]]:
    """A depth that is absent counts as deeper than any other. Where nearly all draws have one
    value, its intervals rest on no other, and there is nothing to check.
    """
    places, step = [keys.name], 1
    if samples.distance is not None:
        places = [f"{keys.name}, station {i}" for i in range(len(samples.distance))]
    if keys.quantity == "probability":
        step = -(-len(samples.depth) // probes)
        places = [f"{place} at {rounded(z)} m" for place in places for z in samples.depth[::step]]
    values = samples.by_chain(keys.name, step).astype(float)
    values = np.nan_to_num(values, nan=2 * limits.DEPTH).reshape(*values.shape[:2], -1)
    low, high = quantiles(values.reshape(-1, len(places)), [0.025, 0.975])
    if (varies := low < high).any():
        yield list(compress(places, varies)), values[..., varies]


def _quantities(samples: Draws, probes: int) -> Iterator[tuple[list[str], Array]]:
    for name in ["log_likelihood", *samples.scalars()]:
        values = samples.by_chain(name)
        values = values[:, np.isfinite(values).all(axis=0)]  # an older release's draws may lack it
        if values.size and np.ptp(values):  # else it is fixed
            yield [name], values
    for each in samples.model.declared.along_line:
        values = samples.by_chain(each.name)
        yield [f"{each.name}, station {i}" for i in range(values.shape[-1])], values
    for keys in samples.problem.run.derived:
        yield from _derived(samples, keys, probes)
    stations = samples.distance
    step = -(-len(samples.depth) // probes) if stations is None else 1  # every cell of a section
    places = [f"{rounded(depth)} m" for depth in samples.depth[::step]]
    if stations is not None:
        places = [f"{place}, station {i}" for i in range(len(stations)) for place in places]
    for name in samples.model.properties:
        yield [f"{name} at {place}" for place in places], samples.by_chain(name, step)
