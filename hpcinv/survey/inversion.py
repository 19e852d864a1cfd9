"""Inverting one station of a survey, on one master or on a team of them."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import msgspec
import numpy as np

from hpcinv.analysis.findings import Findings
from hpcinv.analysis.fitted_curves import fitted_curves
from hpcinv.analysis.sample import Sample
from hpcinv.analysis.summary import STATISTICS
from hpcinv.base.errors import Failure
from hpcinv.parallel.mpi import Ranks
from hpcinv.physics.registry import method_of
from hpcinv.problem import Problem
from hpcinv.sampling.master import sample
from hpcinv.sampling.trial import trial_chain
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.history import History
from hpcinv.survey.plan import station_problem
from hpcinv.survey.records import Record, definition
from hpcinv.survey.stations import Station, solver_fingerprint, values_digest
from hpcinv.survey.under_way import StationKeeper, station_folder, taken_up
from hpcinv.tables.text import printable, reading_once


@dataclass
class Team:
    """The masters that invert a station together. The first leads; each has its `group`."""

    masters: Ranks
    group: Ranks
    folder: OutputFolder  # of the survey
    start: int
    between_blocks: Callable[[], object]

    def lead(self, problem: Problem, record: Record, history: History | None) -> Record | None:
        self.masters.from_first(lambda: (problem, record))
        return self._sample(problem, record, history)

    def follow(self) -> None:
        """Until the leader dismisses the team."""
        while task := self.masters.from_first(lambda: None):
            self._sample(*task, None)
        self.group.from_first(lambda: None)

    def dismiss(self) -> None:
        for ranks in (self.masters, self.group):
            ranks.from_first(lambda: None)

    def _sample(self, problem: Problem, record: Record, history: History | None) -> Record | None:
        self.group.from_first(lambda: problem)
        folder = station_folder(self.folder, record.key)
        keeper = StationKeeper(problem, self.masters, folder, self.start, self.between_blocks)
        if (end := sample(keeper, self.group, history)) is None:
            keeper.flush()
            return None
        return keeper.decide(end, partial(_filled, record))


def invert_station(plan: Problem, station: Station, team: Team) -> Record | None:
    """None if the job was stopped first. A station that fails gets a record that says why."""
    record, others_are_busy = Record(station.key, 0, station.place), False
    try:
        with reading_once():  # so the digest is that of the very bytes that are inverted
            data, record.digest = station.load(), station.digest()
        record.values, record.solver = values_digest(data), solver_fingerprint(plan, data)
        record.place = station.place.completed(data[0].location)
        problem = station_problem(plan, station, data)
        trial_chain(problem)
        problem, history = taken_up(station_folder(team.folder, station.key), problem, plan)
        others_are_busy = team.group.size > 1 or team.masters.size > 1
        return team.lead(problem, record, history)
    except Failure as failure:
        if others_are_busy:  # an exchange may be half done
            raise
        record.failure = printable(_without_folders(str(failure), station))
        return record


def _without_folders(message: str, station: Station) -> str:
    """For storing: with files named from the run's folder, or else by their names alone."""
    folders = [station.folder]
    for settings in station.settings:
        values = (getattr(settings, key) or "" for key in method_of(settings).path_keys)
        paths = (path for value in values for path in np.atleast_1d(value).tolist())
        folders += [Path(path).parent for path in paths if Path(path).is_absolute()]
    for folder in sorted(folders, key=lambda folder: -len(folder.parts)):
        message = message.replace(f"{folder}{os.sep}", "")
    return message


def _filled(record: Record, findings: Findings) -> Record:
    record.converged = findings.diagnostics.converged
    record.warnings = [warning for data in findings.problem.data for warning in data.warnings]
    record.doubts = {name: c.message for name, c in findings.checks.items() if not c.passed}
    if findings.draws.draws == findings.problem.schedule.draws:
        record.ceiling = findings.problem.ceiling
    record.numbers = findings.numbers()
    profiles = [findings.profile(name) for name in findings.draws.model.properties]
    record.profiles = np.array([[p[key] for key in STATISTICS] for p in profiles], "<f4").tobytes()
    for keys in findings.problem.run.derived:
        statistics = np.array(list(findings.derived(keys).values()), "<f4")
        record.derived[definition(keys)] = statistics.tobytes()
    if places := findings.problem.data[0].places:
        record.numbers["sensor_height"] = float(places.sensor_height[0])
    record.sample = msgspec.msgpack.encode(Sample.of(findings))
    record.curves = msgspec.msgpack.encode([c for fit in findings.fits for c in fitted_curves(fit)])
    return record
