from hpcinv._native.layered import Layered, LayeredMove

class Value(LayeredMove):
    def __init__(
        self, name: str, weight: float, model: Layered, p: int, half_space: bool
    ) -> None: ...

class Trade(LayeredMove):
    def __init__(self, name: str, weight: float, model: Layered, keep: int) -> None: ...

class Squeeze(LayeredMove):
    def __init__(self, name: str, weight: float, model: Layered, keep: int) -> None: ...

class Shift(LayeredMove):
    def __init__(self, name: str, weight: float, model: Layered, keep: int = -1) -> None: ...

class Nucleus(LayeredMove):
    def __init__(self, name: str, weight: float, model: Layered) -> None: ...

class Sway(LayeredMove):
    def __init__(self, name: str, weight: float, model: Layered) -> None: ...

class Rescale(LayeredMove):
    def __init__(self, name: str, weight: float, model: Layered, p: int) -> None: ...
