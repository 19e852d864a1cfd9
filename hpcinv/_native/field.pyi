from collections.abc import Sequence

from hpcinv._native.chain import Move
from hpcinv._native.noise import Noise, Residuals
from hpcinv._native.solver import Solver
from hpcinv._native.target import Target
from hpcinv.arrays import Array
from hpcinv.models.field_prior import FieldPrior

HYPER_FIELDS: tuple[str, ...]

class Field(Target):
    stations: int
    cells: int
    knots: int
    modes: int
    deviates_start: int
    values_start: int
    def __init__(
        self,
        prior: FieldPrior,
        height: Array,
        solvers: Sequence[Solver],
        residuals: Sequence[Residuals],
        noise_models: Sequence[Noise],
        prior_only: bool,
    ) -> None: ...

class FieldMove(Move):
    field: Field
