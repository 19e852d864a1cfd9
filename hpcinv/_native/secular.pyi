from hpcinv._native.dispersion import Secular
from hpcinv.physics.water import Water

class Rayleigh(Secular):
    def __init__(self, capacity: int, water: Water) -> None: ...

class Love(Secular):
    def __init__(self, capacity: int) -> None: ...
