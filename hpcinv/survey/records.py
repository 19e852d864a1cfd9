"""What is kept of each station of a survey."""

import math

import msgspec
import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from hpcinv.analysis.diagnostics import meets_targets
from hpcinv.analysis.summary import STATISTICS
from hpcinv.base.arrays import Array
from hpcinv.config.schema import Derived
from hpcinv.problem import Problem


class Place(Struct):
    name: str
    line: str = ""
    x: float = math.nan
    y: float = math.nan
    longitude: float = math.nan
    latitude: float = math.nan
    elevation: float = math.nan
    fiducial: str = ""
    row: int = 0  # in a file of lines, from 1

    def completed(self, location: dict[str, float]) -> "Place":
        """With the location that its data file states, if it has none of its own."""
        return replace(self, **location) if np.isnan([self.x, self.latitude]).all() else self


class Record(Struct):
    key: str  # unique, and the same on every start
    digest: int  # of the station's input
    place: Place
    failure: str = ""
    warnings: list[str] = []
    converged: bool = False
    numbers: dict[str, float] = {}  # misfit, convergence and the like
    profiles: bytes = b""  # float32 (property, STATISTICS, depth)
    ceiling: int = 0  # on its steps, if it ran up to that with no `steps` given
    doubts: dict[str, str] | None = None  # the message of each check that it failed
    values: int = 0  # a checksum of its data as they were fitted
    solver: list[float] = []  # a fingerprint of any user's solver
    derived: dict[str, bytes] = {}  # by definition(): float32 statistics, as derived_endings()
    sample: bytes = b""  # an analysis.sample.Sample, in MessagePack
    curves: bytes = b""  # likewise, a list of analysis.fitted_curves.FittedCurve

    def is_final(self, plan: Problem) -> bool:
        """False if the station fell short, and the plan now allows it more steps."""
        sampler, steps = plan.run.sampler, int(self.numbers["steps"])
        if plan.finds_length and self.ceiling >= plan.ceiling:
            return True
        if not plan.finds_length and plan.schedule.draws_by(steps) >= plan.schedule.draws:
            return True
        if sampler.target_rhat or sampler.target_ess:
            return meets_targets(sampler, self.numbers["max_rhat"], self.numbers["min_ess"])
        return self.converged

    def statistics(self, properties: int) -> Array:
        return np.frombuffer(self.profiles, "<f4").reshape(properties, len(STATISTICS), -1)


def definition(keys: Derived) -> str:
    """All that a derived quantity's values depend on."""
    return msgspec.json.encode(
        [keys.quantity, keys.property, keys.depths, keys.above, keys.below]
    ).decode()
