from collections.abc import Sequence
from enum import IntEnum

from hpcinv._native.chain import Move
from hpcinv._native.rocks import RockLaw
from hpcinv._native.target import Target
from hpcinv.base.arrays import Array
from hpcinv.models.likelihood import Likelihood
from hpcinv.models.partition import Partition

CELL_SIZE: int

class Kept(IntEnum):
    DIRECT = 4

class Layered(Target):
    def __init__(
        self, prior: Partition, likelihood: Likelihood, rocks: RockLaw, order: Sequence[int]
    ) -> None: ...
    def layers(self) -> Array: ...

class LayeredMove(Move):
    top: int
