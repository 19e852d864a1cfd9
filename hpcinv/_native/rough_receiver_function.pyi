from hpcinv._native.rough import RoughSolver

class RoughReceiverFunction(RoughSolver):
    def __init__(
        self,
        count: int,
        spacing: float,
        damping: float,
        slowness: float,
        free_surface_transform: bool,
    ) -> None: ...
