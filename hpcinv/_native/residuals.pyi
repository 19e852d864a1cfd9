from hpcinv._native.noise import Residuals
from hpcinv.base.arrays import Array

class PlainResiduals(Residuals):
    def __init__(self, observed: Array, error: Array) -> None: ...

class ReducedResiduals(PlainResiduals):
    def __init__(self, size: int, beyond: float) -> None: ...

class SerialResiduals(PlainResiduals):
    def __init__(self, observed: Array, error: Array, starts: Array) -> None: ...

class WhitenedResiduals(PlainResiduals):
    def __init__(self, observed: Array, error: Array, matrix: Array) -> None: ...

class PointwiseResiduals(PlainResiduals):
    def __init__(
        self,
        observed: Array,
        error: Array,
        magnitude: Array,
        unit: Array,
        starts: Array,
        stationary: bool,
    ) -> None: ...
