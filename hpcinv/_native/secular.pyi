from hpcinv._native.dispersion import Secular

class Rayleigh(Secular):
    def __init__(self, capacity: int) -> None: ...

class Love(Secular):
    def __init__(self, capacity: int) -> None: ...
