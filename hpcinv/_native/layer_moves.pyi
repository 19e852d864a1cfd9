from hpcinv._native.chain import Move
from hpcinv._native.layered import Layered

class Value(Move):
    def __init__(
        self, name: str, weight: float, model: Layered, p: int, half_space: bool
    ) -> None: ...

class Trade(Move):
    def __init__(self, name: str, weight: float, model: Layered, p: int) -> None: ...

class Squeeze(Move):
    def __init__(self, name: str, weight: float, model: Layered, p: int) -> None: ...

class Shift(Move):
    def __init__(self, name: str, weight: float, model: Layered, keep: int = -1) -> None: ...

class Nucleus(Move):
    def __init__(self, name: str, weight: float, model: Layered) -> None: ...

class Sway(Move):
    def __init__(self, name: str, weight: float, model: Layered) -> None: ...

class Rescale(Move):
    def __init__(self, name: str, weight: float, model: Layered, p: int) -> None: ...
