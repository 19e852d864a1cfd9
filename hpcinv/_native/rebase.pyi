from hpcinv._native.layered import Layered, LayeredMove

class Rebase(LayeredMove):
    def __init__(self, name: str, weight: float, model: Layered, p: int, height: float) -> None: ...
