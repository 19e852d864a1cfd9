from enum import IntEnum

from hpcinv.base.arrays import Array

NOISE_FIELDS: tuple[str, ...]

class Law(IntEnum):
    INDEPENDENT = 0
    AR1 = 1
    EXPONENTIAL = 2
    WHITENED = 3

class Residuals:
    size: int

class Noise:
    def __init__(
        self,
        law: Law,
        implicit: bool,
        count: int,
        links: int,
        log_determinant: float,
        pointwise: bool = False,
    ) -> None: ...
    def log_likelihood(
        self,
        residuals: Residuals,
        predicted: Array,
        scale: float,
        correlation: float,
        relative: float = 0.0,
        additive: float = 0.0,
        tails: float = 0.0,
    ) -> float: ...
