"""What is kept of each station of a survey, in per-rank segments."""

import math
from pathlib import Path

import msgspec
import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from hpcinv.analysis.diagnostics import meets_targets
from hpcinv.base.arrays import Array
from hpcinv.problem import Problem
from hpcinv.storage.files import open_hdf5, wait_for
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.segments import SegmentWriter, is_intact

STATISTICS = ("mean", "std", "mode", "median", "low68", "high68", "low95", "high95")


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


def write_records(writer: SegmentWriter, records: list[Record]) -> None:
    with writer.segment("survey segment") as file:
        file["records"] = np.frombuffer(msgspec.msgpack.encode(records), np.uint8)


def read_records(folder: OutputFolder) -> tuple[dict[str, Record], list[Path]]:
    """The newest record of each station, and the damaged segments."""
    records, damaged = dict[str, Record](), []
    for _, path in folder.segment_files():
        if path.name in folder.told:
            wait_for(path)
        if not is_intact(path):
            damaged.append(path)
            continue
        with open_hdf5(path, "survey segment") as file:
            stored = msgspec.msgpack.decode(file["records"][()].tobytes(), type=list[Record])
        records |= {record.key: record for record in stored}
    return records, damaged
