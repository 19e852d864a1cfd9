"""Learning surrogates in burn-in, and choosing how far to go on them.

All choices rest on counts and on a fixed model of cost, so samples do not depend on the clock.
"""

import numpy as np

from hpcinv._native.excursion import LayeredExcursion
from hpcinv._native.layered import Layered
from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array
from hpcinv.models.base import EarthModel
from hpcinv.models.learner import Learner
from hpcinv.models.state import N_LAYERS
from hpcinv.physics.registry import method_of
from hpcinv.problem import Problem

NAME = "excursion on a surrogate"
STRIDE, CHOSEN, RECORDED = range(3)  # the entries of a plan
MOST_RECORDS, RECORD_BYTES = 2048, 2**22
SHORTEST_BURN_IN, MOST_REPLICAS = 1000, 2000  # each replica holds its own records
STEP_SECONDS = 4e-7  # of a step over ten layers, beside its solve
CHEAPEST_SOLVE = 1.9e-6  # s; under that, not even a perfect surrogate would gain much
LONGEST, LENGTHS = 256, (1, 1 / 3, 1 / 10, 1 / 30)  # steps; and shares of the longest that is tried
SOLVES_WORTH = 6.0  # the longest costs so many true solves
LEAST_GAIN = 1.8  # rare earths are learnt least well, and may be what mixes slowest
BEST_YIELD = 0.7  # the share of the time that goes to accepted steps, with a good surrogate
FAIR_ERROR = 0.7  # in log-likelihood; beside a better surrogate, one that errs more is not used


def may_pay(problem: Problem) -> bool:
    schedule = problem.schedule
    seconds = sum(method_of(data.settings).solve_seconds(data) for data in problem.fitted)
    has_room = schedule.chains * problem.rungs <= MOST_REPLICAS
    return seconds > CHEAPEST_SOLVE and schedule.burn_in >= SHORTEST_BURN_IN and has_room


class LearntExcursion(LayeredExcursion):
    """Data sets that have no good surrogate keep their true solvers in it."""

    def __init__(self, model: EarthModel, target: Layered, solvers: list[Solver]) -> None:
        super().__init__(NAME, target, len(LENGTHS))
        self._state, self._learners, first = target.state, list[Learner](), self.cut
        for noise, solver in zip(model.noise, solvers, strict=True):
            learner = Learner(model, target, noise, solver, slice(first, first + solver.size))
            self.memory.update({f"{n} {noise.index}": t for n, t in learner.tables.items()})
            self._learners.append(learner)
            first += solver.size
        self.keep_records(min(MOST_RECORDS, RECORD_BYTES // (4 * first)))
        self.memory["in use"] = np.zeros(len(solvers))
        self.memory["fitted to"] = np.zeros(1)  # so many records
        self.memory["layers"] = np.zeros(1)  # of those, on average

    def retune(self) -> None:
        recorded = int(self.memory["plan"][RECORDED])
        records = self.memory["records"][:recorded]
        self._choose()
        is_new = recorded - self.memory["fitted to"][0] > len(records) / 2
        if len(records) >= self._learners[0].fewest_records and is_new:
            self.memory["fitted to"][0] = recorded
            self.memory["layers"][0] = records[:, N_LAYERS].mean()
            self._learn(records)

    def end_tuning(self) -> None:
        self._choose()
        self.keep_records(0)

    def take_memory(self) -> None:
        pairs = list(zip(self._learners, self.memory["in use"], strict=True))
        solvers, residuals = zip(*(e.cheap if used else e.true for e, used in pairs), strict=True)
        order = np.argsort([0 if used else each.seconds for each, used in pairs], stable=True)
        self.use(solvers, residuals, order.tolist())

    def _learn(self, records: Array) -> None:
        plan, states = self.memory["plan"], np.ascontiguousarray(records[:, : self.cut])
        errors = np.full(len(self._learners), np.inf)
        if self._step_cost(np.ones(len(errors))) * LEAST_GAIN < BEST_YIELD:
            errors[:] = [each.learn(records, states, self._state) for each in self._learners]
        self.memory["in use"][:] = np.isfinite(errors) & (errors <= max(errors.min(), FAIR_ERROR))
        self.take_memory()
        longest = min(max(SOLVES_WORTH / self._step_cost(self.memory["in use"]), 8), LONGEST)
        self.memory["lengths"][:] = longest * np.array(LENGTHS)
        self.memory["chances"][:] *= 0.25
        if not self.memory["in use"].any():
            plan[STRIDE] = 0
        elif not plan[STRIDE]:
            self._take(1)

    def _step_cost(self, in_use: Array) -> float:
        """Of a step within an excursion, over that of a plain one."""
        true, cheap = np.array([(each.seconds, each.cheap_seconds) for each in self._learners]).T
        layers = self.memory["layers"][0]
        true *= (2 + layers) / 12 / ((20 + layers) / 30)  # a solve grows faster with them
        return (STEP_SECONDS + np.sum(np.where(in_use > 0, cheap, true))) / (
            STEP_SECONDS + true.sum()
        )

    def _costs(self) -> Array:
        """Of an excursion of each length, in plain steps."""
        return 1.3 + (self.memory["lengths"] + 1.5) * self._step_cost(self.memory["in use"])

    def _choose(self) -> None:
        """The length that gives the most accepted steps for its cost; or none, if none pays."""
        made, chances = self.memory["chances"].T
        if self.memory["plan"][STRIDE] and made.all():
            gains = (self.memory["lengths"] + 0.5) * chances / (made + 1) / self._costs()
            self._take(int(gains.argmax()))
            self.memory["plan"][STRIDE] *= gains.max() > LEAST_GAIN

    def _take(self, level: int) -> None:
        self.memory["plan"][[STRIDE, CHOSEN]] = round(self._costs()[level]), level
