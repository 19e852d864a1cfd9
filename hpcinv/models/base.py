"""What a kind of earth model must provide."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hpcinv import limits
from hpcinv._native.chain import Chain, Move
from hpcinv._native.solver import Solver
from hpcinv._native.target import Target
from hpcinv.arrays import Array, Arrays
from hpcinv.config.schema import AnyModel, Model
from hpcinv.errors import InputError
from hpcinv.methods.base import Reach
from hpcinv.models.noise import NoiseModel
from hpcinv.models.optimise import ATTEMPTS, annealed
from hpcinv.phrases import significant
from hpcinv.problem import DataSet, Problem

UNITS = {"log10_resistivity": "log10(ohm m)", "vs": "km/s"}
START_ATTEMPTS = 1000

# A variable of posterior.h5: its dimensions after chain and draw, and its unit.
Layout = dict[str, tuple[tuple[str, ...], str]]


class Pace(NamedTuple):
    """What the sampler's defaults follow from."""

    step_seconds: float
    steps: int
    draws: int  # in all


class EarthModel(ABC):
    properties: list[str]

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.noise = [NoiseModel(data, i) for i, data in enumerate(problem.data)]

    def unknowns(self) -> dict[str, int]:
        """The sampled numbers that belong to no layer, and where they lie in a state."""
        return {name: at for noise in self.noise for name, at in noise.unknowns().items()}

    @staticmethod
    @abstractmethod
    def resolve(settings: Any, reach: Reach, data: list[DataSet]) -> AnyModel:
        """Check the settings, and fill in their defaults."""

    @abstractmethod
    def describe(self) -> str:
        """The prior, in a line."""

    @abstractmethod
    def chain(self, solvers: list[Solver], seed: np.random.SeedSequence) -> Chain:
        """A chain that has no state yet."""

    def _chain(self, target: Target, moves: list[Move], seed: np.random.SeedSequence) -> Chain:
        moves = moves + [move for noise in self.noise for move in noise.moves(target)]
        return Chain(target, moves, seed, self.problem.schedule.burn_in, self.problem.schedule.thin)

    @abstractmethod
    def draw_state(self, chain: Chain, rng: np.random.Generator) -> Array:
        """A state whose parameters are drawn from the prior, fit to start from."""

    def _with_noise(self, state: Array, rng: np.random.Generator) -> Array:
        for noise in self.noise:
            noise.draw_start(state, rng)
        return state

    def start(self, chain: Chain, rng: np.random.Generator) -> None:
        for _ in range(START_ATTEMPTS):
            if chain.target.start(self.draw_state(chain, rng)):
                return
        raise InputError(
            f"none of {START_ATTEMPTS} models drawn from the prior has a forward response"
        )

    def improve_start(self, chain: Chain, solvers: list[Solver], rng: np.random.Generator) -> None:
        """Move to a best fit, if the run asks for that."""
        if self.problem.run.sampler.start != "best_fit" or not self.problem.fitted:
            return
        # The Bayesian information criterion: half the log of the data count for each parameter.
        count = sum(data.observed.size for data in self.problem.data)
        cost, results = (1 + len(self.properties)) * np.log(count) / 2, []
        for _ in range(ATTEMPTS):
            scout = self.chain(solvers, np.random.SeedSequence(int(rng.integers(2**63))))
            self.start(scout, rng)
            results.append(annealed(scout, self.problem.schedule.burn_in // (2 * ATTEMPTS), cost))
        chain.target.adopt(max(results, key=lambda result: result[0])[1])

    @abstractmethod
    def pace(self, solve_seconds: float) -> Pace:
        """`solve_seconds` is the rough cost of predicting all data over a few layers."""

    @abstractmethod
    def pack(self, states: Array, chain: Chain) -> Arrays:
        """The models in these states, in the compact form that segments hold."""

    @abstractmethod
    def unpack(self, draws: Arrays) -> Iterator[Arrays]:
        """The variables of layout() from packed draws, a bounded batch at a time."""

    def variables(self, draws: Arrays) -> Iterator[Arrays]:
        """All that posterior.h5 holds of packed draws, but for predictions, in batches."""
        misfits = [f"{data.name}_chi2" for data in self.problem.fitted]
        yield {name: draws[name] for name in ["log_likelihood", *misfits, *self.unknowns()]}
        yield from self.unpack(draws)

    @abstractmethod
    def layout(self) -> Layout: ...

    @abstractmethod
    def coordinates(self) -> Arrays:
        """The values along each dimension of layout(), `depth` among them."""


def resolved_depth(settings: Model, reach: Reach) -> float:
    if not (settings.max_depth or reach.deepest):
        raise InputError("model.max_depth is needed: these data suggest no default")
    return settings.max_depth or significant(min(reach.deepest, limits.DEPTH / 2), 2)


def finest_depth(reach: Reach, max_depth: float) -> float:
    """Of the structure near the surface that the data might resolve."""
    return significant(min(reach.shallowest, max_depth / 10), 2)


def resolved_bounds(settings: Model, reach: Reach) -> dict[str, Any]:
    """The uniform prior of each property that the data sense."""
    for name in settings.bounds:
        if name not in reach.bounds:
            raise InputError(f"model.{name} is given, but no data set senses it")
    bounds = reach.bounds | settings.bounds
    for name in bounds:
        if bounds[name] is None:
            raise InputError(f"model.{name} = [low, high] is needed: these data suggest no default")
    return bounds
