"""What a kind of earth model must provide."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from hpcinv._native.chain import Chain, Move
from hpcinv._native.solver import Solver
from hpcinv._native.target import HEADER_FIELDS, Target
from hpcinv.base import limits
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import significant
from hpcinv.config.schema import AnyModel, Model
from hpcinv.models.derived import UNITS, derived
from hpcinv.models.likelihood import Likelihood, UnknownSlots
from hpcinv.models.noise import NoiseModel
from hpcinv.models.optimise import ATTEMPTS, annealed
from hpcinv.models.state import after_noise
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.method import SensedRange
from hpcinv.physics.properties import PROPERTIES
from hpcinv.physics.registry import method_of
from hpcinv.physics.unknown import Unknown
from hpcinv.problem import Problem

START_ATTEMPTS = 1000

# A variable of posterior.h5: its dimensions after chain and draw, and its unit.
Layout = dict[str, tuple[tuple[str, ...], str]]


class Pace(NamedTuple):
    """What the sampler's defaults follow from."""

    step_seconds: float
    steps: int
    draws: int  # in all
    first_burn_in: int = 0  # of a run that finds its own length, if not a share of `steps`
    first_thin: int = 0


class EarthModel(ABC):
    properties: list[str]

    def __init__(self, problem: Problem, own_readers: Sequence[list[Unknown]] = ()) -> None:
        self.problem = problem
        self.noise = [NoiseModel(data, i) for i, data in enumerate(problem.data)]
        self.distance = problem.data[0].distance
        readers = [*(method_of(d.settings).unknowns(d) for d in problem.data), *own_readers]
        self.declared = UnknownSlots(readers, len(self.noise), len(self.distance))
        self.model_start = after_noise(len(self.noise)) + self.declared.size

    def unknowns(self) -> dict[str, int]:
        """The sampled numbers that belong to no layer, and where they lie in a state."""
        found = {name: at for noise in self.noise for name, at in noise.unknowns().items()}
        return found | self.declared.slots

    def state_parts(self, target: Target) -> dict[str, slice]:
        """Every number of a state, under the name that a checkpoint stores it by."""
        parts = {name: slice(i, i + 1) for i, name in enumerate(HEADER_FIELDS)}
        parts |= self.declared.parts
        for noise in self.noise:
            parts |= {name: slice(at, at + 1) for name, at in noise.state_parts().items()}
        return (
            parts | self._earth_parts(target) | {"predicted": slice(target.predicted_start, None)}
        )

    @abstractmethod
    def _earth_parts(self, target: Target) -> dict[str, slice]: ...

    @staticmethod
    @abstractmethod
    def resolve(settings: Any, sensed: SensedRange, data: list[DataSet]) -> AnyModel:
        """Check the settings, and fill in their defaults."""

    @abstractmethod
    def describe(self) -> str:
        """The prior, in a line."""

    @abstractmethod
    def chain(
        self, solvers: list[Solver], seed: np.random.SeedSequence, for_whole_run: bool = False
    ) -> Chain:
        """A chain that has no state yet. Some things are worth learning only for a whole run."""

    def _likelihood(self, solvers: list[Solver]) -> Likelihood:
        residuals = [noise.residuals(s) for noise in self.noise for s in range(len(self.distance))]
        models = [noise.likelihood() for noise in self.noise]
        return Likelihood(solvers, residuals, models, self.declared, not self.problem.fitted)

    def _scalar_moves(self, target: Target, blocks: int = 1, emphasis: float = 1) -> list[Move]:
        """The `emphasis` multiplies the weights of the noise's moves."""
        of_noise = [move for noise in self.noise for move in noise.moves(target, emphasis)]
        return self.declared.moves(target, blocks) + of_noise

    def _chain(self, target: Target, moves: list[Move], seed: np.random.SeedSequence) -> Chain:
        return Chain(target, moves, seed, self.problem.schedule.burn_in, self.problem.schedule.thin)

    @abstractmethod
    def draw_state(self, chain: Chain, rng: np.random.Generator) -> Array:
        """A state whose parameters are drawn from the prior, fit to start from."""

    def _with_scalars(self, state: Array, rng: np.random.Generator) -> Array:
        self.declared.draw_start(state, rng)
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
        count = sum(data.count for data in self.problem.data)
        cost, results = (1 + len(self.properties)) * np.log(count) / 2, []
        for _ in range(ATTEMPTS):
            scout = self.chain(solvers, np.random.SeedSequence(int(rng.integers(2**63))))
            self.start(scout, rng)
            results.append(annealed(scout, self.problem.schedule.burn_in // (2 * ATTEMPTS), cost))
        chain.target.adopt(max(results, key=lambda result: result[0])[1])

    def complete_layers(self, table: Array, state: Array) -> Array:
        """A table of layers, with the rows that follow from the sampled ones."""
        return table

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
        names = ["log_likelihood", *misfits, *self.unknowns()]
        absent = np.full(len(draws["log_likelihood"]), np.nan)  # an older release did not have it
        yield {name: draws.get(name, absent) for name in names}
        grid = self.coordinates()["depth"]
        for batch in self.unpack(draws):
            yield batch | {
                keys.name: derived(keys, batch, grid) for keys in self.problem.run.derived
            }

    def derived_layout(self) -> Layout:
        line = ("station",) * (len(self.distance) > 1)
        return {
            keys.name: (line + ("depth",) * (keys.quantity == "probability"), UNITS[keys.quantity])
            for keys in self.problem.run.derived
        }

    def earth_variables(self) -> list[str]:
        """Those that hold each draw's layers."""
        return self.properties

    def with_profiles(self, earths: Arrays) -> Arrays:
        """All variables of layout(), from those of earth_variables()."""
        return earths

    @abstractmethod
    def layout(self) -> Layout: ...

    @abstractmethod
    def coordinates(self) -> Arrays:
        """The values along each dimension of layout(), `depth` among them."""


def resolved_depth(settings: Model, sensed: SensedRange) -> float:
    if not (settings.max_depth or sensed.deepest):
        raise InputError("model.max_depth is needed: these data suggest no default")
    return settings.max_depth or significant(min(sensed.deepest, limits.DEPTH / 2), 2)


def finest_depth(sensed: SensedRange, max_depth: float) -> float:
    """Of the structure near the surface that the data might resolve."""
    return significant(min(sensed.shallowest, max_depth / 10), 2)


def resolved_bounds(settings: Model, sensed: SensedRange) -> dict[str, Any]:
    """The uniform prior of each property that the data sense."""
    bounds = sensed.bounds | settings.bounds
    bounds = {name: ends for name, ends in bounds.items() if not PROPERTIES[name].is_secondary}
    for name in bounds:
        if name not in sensed.bounds:
            raise InputError(f"model.{name} is given, but no data set senses it")
        if bounds[name] is None:
            raise InputError(f"model.{name} = [low, high] is needed: these data suggest no default")
    return bounds
