from hpcinv.base.arrays import Array

HEADER_FIELDS: tuple[str, ...]

class Target:
    state: Array
    trial_state: Array
    model_start: int
    predicted_start: int
    def adopt(self, state: Array) -> None: ...
    def start(self, state: Array) -> bool: ...
