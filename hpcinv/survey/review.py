"""Which stored stations still hold, when a survey is started again."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import msgspec
import numpy as np
from msgspec.structs import replace

from hpcinv.base.errors import InputError
from hpcinv.base.log import log
from hpcinv.base.phrases import listed
from hpcinv.physics.registry import method_of
from hpcinv.problem import Problem
from hpcinv.storage.compatibility import refusal
from hpcinv.survey.records import Record
from hpcinv.survey.stations import Station, solver_fingerprint, values_digest

CHANGED = "its data have changed, and it has not been inverted again yet"


@dataclass
class Review:
    to_do: list[Station] = field(default_factory=list)
    corrections: list[Record] = field(default_factory=list)  # to be stored in place of others


def review(
    plan: Problem, stations: list[Station], records: Mapping[str, Record], out: Path
) -> Review:
    """Failed stations are tried again, and so are those whose values have changed."""
    done = [
        (s, records[s.key]) for s in stations if s.key in records and not records[s.key].failure
    ]
    _refuse_edited_solver(plan, done, out)
    found, standing, changed = Review(), set(), []
    for station, record in done:
        present = _as_now(station, record)
        if present.failure:
            changed.append(station.key)
        elif present.is_final(plan):
            standing.add(station.key)
        if msgspec.msgpack.encode(present) != msgspec.msgpack.encode(record):
            found.corrections.append(present)
    if changed:
        log.info(f"these stations have other data now, and are inverted again: {listed(changed)}")
    found.to_do = [station for station in stations if station.key not in standing]
    return found


def _as_now(station: Station, record: Record) -> Record:
    """With its present position; or marked as failed, if its values have changed."""
    if (digest := station.digest()) == record.digest:
        stated = {key: getattr(record.place, key) for key in ("longitude", "latitude", "elevation")}
        is_from_file = not station.points and np.isnan(record.place.x)
        return replace(record, place=station.place.completed(stated if is_from_file else {}))
    try:
        data = station.load()
    except InputError as error:
        log.warning(f"station {station.key} keeps its stored result, but cannot be read: {error}")
        return record
    place = station.place.completed(data[0].location)
    if values_digest(data) == record.values:
        return replace(record, digest=digest, place=place)
    return Record(station.key, 0, place, CHANGED)


def _refuse_edited_solver(plan: Problem, done: list[tuple[Station, Record]], out: Path) -> None:
    if not any(method_of(settings).runs_user_code for settings in plan.run.data):
        return
    for station, record in done:
        try:
            data = station.load()
        except InputError:
            continue
        if record.solver and values_digest(data) == record.values:
            present = solver_fingerprint(plan, data)
            if len(present) != len(record.solver) or not (
                present[0] == record.solver[0] and np.allclose(present, record.solver, 1e-7, 0)
            ):
                raise refusal(out, ["the solver has been edited"])
            return
