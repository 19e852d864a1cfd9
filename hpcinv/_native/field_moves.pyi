from collections.abc import Sequence

from hpcinv._native.field import Field, FieldMove
from hpcinv.base.arrays import Array

class Redraw(FieldMove):
    def __init__(
        self, name: str, weight: float, field: Field, starts: Sequence[int], span: int, count: int
    ) -> None: ...

class WeightedPCN(FieldMove):
    def __init__(
        self, name: str, weight: float, field: Field, starts: Sequence[int], span: int, bands: int
    ) -> None: ...

class HyperMove(FieldMove):
    def __init__(
        self,
        name: str,
        weight: float,
        field: Field,
        which: int,
        bounds: tuple[float, ...],
        share: Array,
    ) -> None: ...
