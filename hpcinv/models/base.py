"""What a kind of earth model must provide."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from hpcinv._native.chain import Chain
from hpcinv._native.solver import Solver
from hpcinv.arrays import Array, Arrays
from hpcinv.config.schema import AnyModel
from hpcinv.methods.base import Reach
from hpcinv.problem import Problem

UNITS = {"log10_resistivity": "log10(ohm m)", "vs": "km/s"}

# A variable of posterior.h5: its dimensions after chain and draw, and its unit.
Layout = dict[str, tuple[tuple[str, ...], str]]


class EarthModel(ABC):
    properties: list[str]

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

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
    def start(self, chain: Chain, solvers: list[Solver], rng: np.random.Generator) -> None:
        """Give the chain its first state."""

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
