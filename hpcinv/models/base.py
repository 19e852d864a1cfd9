"""What a kind of earth model must provide."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from hpcinv import limits
from hpcinv._native.chain import Chain
from hpcinv._native.solver import Solver
from hpcinv.arrays import Array, Arrays
from hpcinv.config.schema import AnyModel, Model
from hpcinv.errors import InputError
from hpcinv.methods.base import Reach
from hpcinv.models.depths import round_depth
from hpcinv.models.noise import NoiseModel
from hpcinv.problem import Problem

UNITS = {"log10_resistivity": "log10(ohm m)", "vs": "km/s"}

# A variable of posterior.h5: its dimensions after chain and draw, and its unit.
Layout = dict[str, tuple[tuple[str, ...], str]]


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
    def resolve(settings: Any, reach: Reach) -> AnyModel:
        """Check the settings, and fill in their defaults."""

    @abstractmethod
    def describe(self) -> str:
        """The prior, in a line."""

    @abstractmethod
    def chain(self, solvers: list[Solver], seed: np.random.SeedSequence) -> Chain:
        """A chain that has no state yet."""

    @abstractmethod
    def start(self, chain: Chain, rng: np.random.Generator) -> None:
        """Give the chain a first state, from the prior."""

    @abstractmethod
    def improve_start(self, chain: Chain, solvers: list[Solver], rng: np.random.Generator) -> None:
        """Move it to a good fit, if the run asks for that."""

    @abstractmethod
    def pack(self, states: Array, model_start: int) -> Arrays:
        """The models in these states, in the compact form that segments hold."""

    @abstractmethod
    def unpack(self, draws: Arrays) -> Iterator[Arrays]:
        """The variables of layout() from packed draws, a bounded batch at a time."""

    @abstractmethod
    def layout(self) -> Layout: ...

    @abstractmethod
    def coordinates(self) -> Arrays:
        """The values along each dimension of layout(), `depth` among them."""


def resolved_depth(settings: Model, reach: Reach) -> float:
    if not (settings.max_depth or reach.deepest):
        raise InputError("model.max_depth is needed: these data suggest no default")
    return settings.max_depth or round_depth(min(reach.deepest, limits.DEPTH / 2))


def resolved_bounds(settings: Model, reach: Reach) -> dict[str, Any]:
    """The uniform prior of each property that the data sense."""
    for name in UNITS:
        if getattr(settings, name, None) and name not in reach.bounds:
            raise InputError(f"model.{name} is given, but no data set senses it")
    bounds = {name: getattr(settings, name, None) or wide for name, wide in reach.bounds.items()}
    for name in bounds:
        if bounds[name] is None:
            raise InputError(f"model.{name} = [low, high] is needed: these data suggest no default")
    return bounds
