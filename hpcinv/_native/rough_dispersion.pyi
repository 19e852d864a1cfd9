from collections.abc import Sequence

from hpcinv._native.rough import RoughSolver
from hpcinv.base.arrays import Array

class RoughDispersion(RoughSolver):
    def __init__(
        self, branches: Sequence[tuple[bool, Array, Array | None]], spherical: bool
    ) -> None: ...
