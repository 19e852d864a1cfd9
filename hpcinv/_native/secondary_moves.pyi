from hpcinv._native.layered import Layered, LayeredMove

class Redraw(LayeredMove):
    def __init__(self, name: str, weight: float, model: Layered, p: int) -> None: ...

class TradeAnisotropy(LayeredMove):
    def __init__(self, name: str, weight: float, model: Layered, p: int) -> None: ...
