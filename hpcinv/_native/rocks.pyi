from collections.abc import Sequence

class RockLaw:
    unknown_count: int

class ElasticLaw(RockLaw):
    def __init__(self, coefficients: Sequence[float]) -> None: ...
