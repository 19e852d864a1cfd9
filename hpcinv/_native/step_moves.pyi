from hpcinv._native.chain import Move
from hpcinv._native.layered import Layered

class Lift(Move):
    def __init__(self, name: str, weight: float, model: Layered, p: int) -> None: ...

class Regrow(Move):
    def __init__(self, name: str, weight: float, model: Layered, downward: bool) -> None: ...
