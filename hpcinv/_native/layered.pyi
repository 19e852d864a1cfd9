from collections.abc import Sequence

from hpcinv._native.noise import Noise, Residuals
from hpcinv._native.solver import Solver
from hpcinv._native.target import Target
from hpcinv.models.partition import Partition

CELL_FIELDS: tuple[str, ...]

class Layered(Target):
    def __init__(
        self,
        prior: Partition,
        solvers: Sequence[Solver],
        residuals: Sequence[Residuals],
        noise_models: Sequence[Noise],
        prior_only: bool,
        order: Sequence[int],
    ) -> None: ...
