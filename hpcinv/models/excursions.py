"""Choosing surrogates in burn-in, and how far to go on them.

All choices rest on counts and on a fixed model of cost, so samples do not depend on the clock.
"""

import numpy as np

from hpcinv._native.chain import Plan
from hpcinv._native.excursion import LayeredExcursion
from hpcinv._native.layered import Layered
from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array
from hpcinv.models.base import EarthModel
from hpcinv.models.learner import Learner, is_costly
from hpcinv.models.stand_in import RoughStandIn, StandIn
from hpcinv.models.state import N_LAYERS
from hpcinv.physics.registry import method_of
from hpcinv.problem import Problem

NAME = "excursion on a surrogate"
RECORDS, MOST_RECORDS, RECORD_BYTES = 2048, 16384, 2**22
SHORTEST_BURN_IN, MOST_REPLICAS = 1000, 2000  # each replica holds its own records
STEP_SECONDS = 4e-7  # of a step over ten layers, beside its solve
CHEAPEST_SOLVE = 1.9e-6  # s; under that, not even a perfect surrogate would gain much
LONGEST, LONGEST_IF_COSTLY = 256, 1024  # steps
LENGTHS = (1, 1 / 3, 1 / 10, 1 / 30)  # that are tried, as shares of the longest
SOLVES_WORTH, ROUGH_WORTH = 14.0, 100.0  # the longest costs so many true solves
LEAST_GAIN = 1.8  # rare earths are learnt least well, and may be what mixes slowest
BEST_YIELD = 0.7  # the share of the time that goes to accepted steps, with a good surrogate
GOOD_CHANCE, NEAR_PERFECT = 0.85, 0.95  # of the longest excursions
LAST_LEARNING = 7 / 8  # of burn-in
FAIR_ERROR = 0.7  # in log-likelihood; beside a better surrogate, one that errs more is not used


def may_pay(problem: Problem) -> bool:
    schedule, fitted = problem.schedule, problem.fitted
    if schedule.burn_in < SHORTEST_BURN_IN or schedule.chains * problem.rungs > MOST_REPLICAS:
        return False
    seconds = sum(method_of(data.settings).solve_seconds(data) for data in fitted)
    return seconds > CHEAPEST_SOLVE or any(method_of(d.settings).rough(d) for d in fitted)


class PlannedExcursion(LayeredExcursion):
    """A data set has a rough solver, or a learnt surrogate, or else keeps its true solver in it."""

    def __init__(self, model: EarthModel, target: Layered, solvers: list[Solver]) -> None:
        super().__init__(NAME, target, len(LENGTHS))
        self._target, self._schedule = target, model.problem.schedule
        self._stand_ins, self._learners, first = list[StandIn](), dict[int, Learner](), self.cut
        for k, (noise, solver) in enumerate(zip(model.noise, solvers, strict=True)):
            if rough := method_of(noise.data.settings).rough(noise.data):
                self._stand_ins.append(RoughStandIn(noise, solver, rough))
            else:
                learner = Learner(model, target, noise, solver, slice(first, first + solver.size))
                self._stand_ins.append(learner)
                self._learners[k] = learner
            self.memory.update({f"{n} {k}": t for n, t in self._stand_ins[k].tables.items()})
            first += solver.size
        self._is_costly = is_costly(model.problem)
        # Set steps are a budget, and a user's solver may be far cheaper than the model has it.
        is_free = self._is_costly and model.problem.finds_length
        self._longest = LONGEST_IF_COSTLY if is_free else LONGEST
        records = MOST_RECORDS if self._is_costly else RECORDS
        self.keep_records(min(records, RECORD_BYTES // (4 * first)) if self._learners else 0)
        self.memory["in use"] = np.ones(len(solvers))
        self.memory["in use"][list(self._learners)] = 0
        self.memory["fitted to"] = np.zeros(1)  # so many records
        self.memory["layers"] = np.full(1, 10.0)  # of those, on average
        # A learnt surrogate knows only where plain steps have been. A rough one may mislead a
        # chain that does not yet fit the data.
        share = LAST_LEARNING if self._is_costly else 3 / 4 if self._learners else 1 / 16
        self.memory["plan"][Plan.FILLED_UNTIL] = share * self._schedule.burn_in
        begins_hot = any(method_of(each.data.settings).has_false_minima for each in model.noise)
        share = LAST_LEARNING if self._is_costly else 0.6 * begins_hot
        self.memory["plan"][Plan.HOT_UNTIL] = share * self._schedule.burn_in
        self.memory["plan"][Plan.ROAMS] = self._is_costly
        self.memory["plan"][Plan.FLAT_SHARE] = self._is_costly / 3

    def retune(self) -> None:
        recorded = int(self.memory["plan"][Plan.RECORDED])
        records = self.memory["records"][:recorded]
        self._choose()
        for each in self._stand_ins:
            if each.adapt:
                each.adapt(self._target.layers())
        if not self._learners:
            self._try_again()
        elif self._should_learn(len(records), recorded - self.memory["fitted to"][0]):
            self.memory["fitted to"][0] = recorded
            self.memory["layers"][0] = records[:, N_LAYERS].mean()
            self._learn(records)
            self._try_again()

    def end_tuning(self) -> None:
        self._choose()
        self.keep_records(0)

    def take_memory(self) -> None:
        pairs = list(zip(self._stand_ins, self.memory["in use"], strict=True))
        solvers, residuals = zip(*(e.cheap if used else e.true for e, used in pairs), strict=True)
        costs = [each.cheap_seconds if used else each.seconds for each, used in pairs]
        self.use(solvers, residuals, np.argsort(costs, stable=True).tolist())

    def _learn(self, records: Array) -> None:
        states = np.ascontiguousarray(records[:, : self.cut])
        errors = np.zeros(len(self._stand_ins))
        is_worth = self._step_cost(np.ones(len(errors))) * LEAST_GAIN < BEST_YIELD
        inputs = records, states, self._target.state, self._is_last_learning
        for k, learner in self._learners.items():
            errors[k] = learner.learn(*inputs) if is_worth else np.inf
        fair = max(errors[list(self._learners)].min(), FAIR_ERROR)
        self.memory["in use"][:] = np.isfinite(errors) & (errors <= fair)

    def _try_again(self) -> None:
        """With the surrogates as they now are. Earlier excursions count for less."""
        plan, in_use = self.memory["plan"], self.memory["in use"]
        self.take_memory()
        worth = SOLVES_WORTH if self._is_learnt else min(ROUGH_WORTH, self._schedule.thin)
        longest = min(max(worth / self._step_cost(in_use), 8), self._longest)
        self.memory["lengths"][:] = longest * np.array(LENGTHS)
        self.memory["chances"][:] *= 0.25 if self._learners else 0.6
        if not in_use.any():
            plan[Plan.STRIDE] = 0
        elif not plan[Plan.STRIDE]:
            self._take(1)

    def _should_learn(self, records: int, new: float) -> bool:
        """Bettering a good surrogate would take longer than it saves."""
        if any(records < each.fewest_records for each in self._learners.values()):
            return False
        if self._is_costly and self._is_last_learning:
            return True
        made, chances = self.memory["chances"][0]
        enough = NEAR_PERFECT if self._is_costly else GOOD_CHANCE
        is_good = self._is_learnt and chances > enough * (made + 2)
        return new > records / (8 if self._is_costly else 2) and not is_good

    @property
    def _is_last_learning(self) -> bool:
        step = self.memory["plan"][Plan.RECORDED_AT]
        return bool(step > 0.9 * LAST_LEARNING * self._schedule.burn_in)

    @property
    def _is_learnt(self) -> bool:
        return bool(self.memory["in use"][list(self._learners)].any())

    def _step_cost(self, in_use: Array) -> float:
        """Of a step within an excursion, over that of a plain one."""
        true, cheap = np.array([(each.seconds, each.cheap_seconds) for each in self._stand_ins]).T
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
        if self.memory["plan"][Plan.STRIDE] and made.all():
            gains = (self.memory["lengths"] + 0.5) * chances / (made + 1) / self._costs()
            self._take(int(gains.argmax()))
            self.memory["plan"][Plan.STRIDE] *= gains.max() > (LEAST_GAIN if self._is_learnt else 1)

    def _take(self, level: int) -> None:
        self.memory["plan"][[Plan.STRIDE, Plan.CHOSEN]] = round(self._costs()[level]), level
