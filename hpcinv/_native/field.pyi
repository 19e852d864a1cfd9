from hpcinv._native.chain import Move
from hpcinv._native.target import Target
from hpcinv.models.field_prior import FieldPrior
from hpcinv.models.likelihood import Likelihood

HYPER_FIELDS: tuple[str, ...]

class Field(Target):
    stations: int
    cells: int
    knots: int
    modes: int
    deviates_start: int
    sums_start: int
    values_start: int
    def __init__(self, prior: FieldPrior, likelihood: Likelihood) -> None: ...

class FieldMove(Move):
    field: Field
