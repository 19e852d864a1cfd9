from collections.abc import Sequence

from hpcinv.base.arrays import Array

class RockLaw:
    unknown_count: int
    def __call__(self, layers: Array, unknowns: Array) -> Array: ...

class ElasticLaw(RockLaw):
    def __init__(
        self, coefficients: Sequence[float], vp_law: str, is_anisotropic: bool
    ) -> None: ...
