from collections.abc import Sequence

from hpcinv._native.field import Field
from hpcinv._native.rough import RoughSolver
from hpcinv.base.arrays import Array, Arrays

class Force:
    tables: Arrays
    is_accurate: bool

class AdjointForce(Force):
    def __init__(self, field: Field, solvers: Sequence[RoughSolver], data: Array) -> None: ...
