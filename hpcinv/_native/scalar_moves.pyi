from hpcinv._native.chain import Move
from hpcinv._native.target import Target
from hpcinv.base.arrays import Array

class ScalarMove(Move):
    def __init__(
        self,
        name: str,
        weight: float,
        target: Target,
        index: int,
        bounds: tuple[float, ...],
        gate: int = -1,
        needs_forward: bool = False,
    ) -> None: ...

class Walk(ScalarMove): ...
class Stretch(ScalarMove): ...
class LogWalk(Stretch): ...
class Switch(ScalarMove): ...

class Ridge(Walk):
    def __init__(
        self,
        name: str,
        weight: float,
        target: Target,
        index: int,
        bounds: tuple[float, ...],
        gate: int,
        scale: ScalarMove,
    ) -> None: ...

class Slide(Move):
    def __init__(
        self,
        name: str,
        weight: float,
        target: Target,
        slots: Array,
        lows: Array,
        highs: Array,
        slopes: Array,
    ) -> None: ...
