"""Has a run converged?"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np

from hpcinv.analysis.mixing import rhat_and_ess
from hpcinv.analysis.posterior import Draws
from hpcinv.base.arrays import Array
from hpcinv.base.phrases import listed, rounded
from hpcinv.config.schema import Sampler
from hpcinv.problem import meets_targets

GOOD_RHAT, GOOD_ESS = 1.01, 400
FAIR_RHAT, FAIR_ESS = 1.05, 100
STUCK_SPREADS = 3  # standard deviations of the log-likelihood within a chain
PROBES = 50  # depths at which a profile is checked


@dataclass(frozen=True)
class Diagnostics:
    """For each quantity in `names`, its R-hat and its bulk effective sample size."""

    names: list[str]
    rhat: Array
    ess: Array

    @property
    def max_rhat(self) -> float:
        return float(self.rhat.max())

    @property
    def min_ess(self) -> float:
        return float(self.ess.min())

    @property
    def converged(self) -> bool:
        return self.max_rhat < GOOD_RHAT and self.min_ess >= GOOD_ESS

    def meets(self, sampler: Sampler) -> bool:
        return meets_targets(sampler, self.max_rhat, self.min_ess)

    @property
    def grade(self) -> str:
        if self.converged:
            return "Converged"
        fair = self.max_rhat < FAIR_RHAT and self.min_ess >= FAIR_ESS
        return "NOT YET CONVERGED" if fair else "NOT CONVERGED"

    @property
    def verdict(self) -> str:
        if np.isnan(self.rhat).any():
            return "NOT CONVERGED: too few draws to tell. Raise steps."
        figures = (
            f"largest R-hat {self.max_rhat:.3f} ({self.names[self.rhat.argmax()]}), "
            f"smallest ESS {self.min_ess:,.0f} ({self.names[self.ess.argmin()]})"
        )
        wanted = f" Wanted: R-hat under {GOOD_RHAT} and ESS of {GOOD_ESS}. Raise steps."
        advice = {
            "Converged": "",
            "NOT YET CONVERGED": f" Medians are usable, the ends of intervals are rough.{wanted}",
            "NOT CONVERGED": f" Do not use these results.{wanted}",
        }
        return f"{self.grade}: {figures}.{advice[self.grade]}"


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
    for labels, values in _quantities(samples):
        names += labels
        figures.append(rhat_and_ess(values.reshape(*values.shape[:2], -1)))
    return Diagnostics(names, *np.concatenate(figures, axis=1))


def _quantities(samples: Draws) -> Iterator[tuple[list[str], Array]]:
    for name in ["log_likelihood", *samples.scalars()]:
        values = samples.by_chain(name)
        values = values[:, np.isfinite(values).all(axis=0)]  # an older release's draws may lack it
        if values.size and np.ptp(values):  # else it is fixed
            yield [name], values
    stations = samples.distance
    step = -(-len(samples.depth) // PROBES) if stations is None else 1  # every cell of a section
    places = [f"{rounded(depth)} m" for depth in samples.depth[::step]]
    if stations is not None:
        places = [f"{place}, station {i}" for i in range(len(stations)) for place in places]
    for name in samples.model.properties:
        yield [f"{name} at {place}" for place in places], samples.by_chain(name, step)
