from hpcinv._native.chain import Move
from hpcinv._native.layered import Layered

class Principal(Move):
    def __init__(self, name: str, weight: float, model: Layered) -> None: ...
