from collections.abc import Sequence

from hpcinv._native.rough import RoughSolver
from hpcinv.base.arrays import Array
from hpcinv.physics.water import Water

class RoughDispersion(RoughSolver):
    def __init__(
        self,
        branches: Sequence[tuple[bool, bool, Array, Array | None]],
        spherical: bool,
        water: Water,
    ) -> None: ...
