from collections.abc import Sequence

from hpcinv._native.chain import Move
from hpcinv._native.field import Field
from hpcinv.base.arrays import Array

HALF_SPACE_SHARE: float

class Hamiltonian(Move):
    def __init__(
        self,
        name: str,
        weight: float,
        field: Field,
        starts: Sequence[int],
        span: int,
        axes: Array,
        curvature: Array,
        slots: Array,
    ) -> None: ...
    def keep_records(self, rows: int) -> None: ...
