from collections.abc import Sequence
from enum import IntEnum

from numpy.random import SeedSequence

from hpcinv._native.target import Target
from hpcinv.base.arrays import Array, Arrays

TALLY_FIELDS: tuple[str, ...]

class Plan(IntEnum):
    STRIDE = 0
    FILLED_UNTIL = 1
    HOT_UNTIL = 2
    ROAMS = 3
    FLAT_SHARE = 4
    CHOSEN = 5
    RECORDED_AT = 6
    RECORDED = 7

class Move:
    name: str
    weight: float
    memory: Arrays
    def retune(self) -> None: ...
    def end_tuning(self) -> None: ...
    def take_memory(self) -> None: ...

class Chain:
    target: Target
    moves: list[Move]
    tallies: Array
    random_state: Array
    beta: float
    step: int
    def __init__(
        self, target: Target, moves: Sequence[Move], seed: SeedSequence, burn_in: int, thin: int
    ) -> None: ...
    def advance(self, until: int, draws: Array | None = None) -> int: ...
    def uniform(self) -> float: ...
    def preview(self, index: int) -> tuple[Array, float, float]: ...
