from hpcinv._native.rough import RoughSolver
from hpcinv.base.arrays import Array

class RoughFDEM(RoughSolver):
    def __init__(self, points: Array) -> None: ...
