from hpcinv._native.field import Field
from hpcinv._native.force import Force
from hpcinv.base.arrays import Array

HALF_SPACE_SHARE: float

class LearntForce(Force):
    def __init__(self, field: Field, slots: Array, records: int) -> None: ...
