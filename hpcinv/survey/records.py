"""What is kept of each station of a survey, in per-rank segments."""

import math
from pathlib import Path

import msgspec
import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from hpcinv.base.arrays import Array
from hpcinv.problem import Problem, meets_targets
from hpcinv.storage.files import open_hdf5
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

    def is_final(self, plan: Problem) -> bool:
        """False if the station fell short, and the plan now allows it more steps."""
        if plan.schedule.draws_by(int(self.numbers["steps"])) >= plan.schedule.draws:
            return True
        if plan.has_targets:
            rhat, ess = self.numbers["max_rhat"], self.numbers["min_ess"]
            return meets_targets(plan.run.sampler, rhat, ess)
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
        if not is_intact(path):
            damaged.append(path)
            continue
        with open_hdf5(path, "survey segment") as file:
            stored = msgspec.msgpack.decode(file["records"][()].tobytes(), type=list[Record])
        records |= {record.key: record for record in stored}
    return records, damaged
