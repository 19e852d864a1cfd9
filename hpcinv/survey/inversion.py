"""Inverting one station of a survey, all its chains on one master."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from hpcinv.analysis.findings import Findings
from hpcinv.base.errors import Failure
from hpcinv.parallel.mpi import Ranks
from hpcinv.physics.registry import method_of
from hpcinv.problem import Problem
from hpcinv.sampling.keepers import InMemory
from hpcinv.sampling.master import sample
from hpcinv.sampling.trial import trial_chain
from hpcinv.survey.plan import station_problem
from hpcinv.survey.records import STATISTICS, Record
from hpcinv.survey.stations import Station
from hpcinv.tables.text import printable, reading_once


def invert_station(
    plan: Problem, station: Station, group: Ranks, between_blocks: Callable[[], object]
) -> Record | None:
    """None if the job was stopped first. A station that fails gets a record that says why."""
    record, workers_are_busy = Record(station.key, 0, station.place), False
    try:
        with reading_once():  # so the digest is that of the very bytes that are inverted
            problem, record.digest = station_problem(plan, station), station.digest()
        record.place = station.place.completed(problem.data[0].location)
        trial_chain(problem)
        workers_are_busy = group.size > 1
        keeper = InMemory(group.from_first(lambda: problem), between_blocks)
        end = sample(keeper, group, Ranks())
    except Failure as failure:
        if workers_are_busy:  # an exchange may be half done
            raise
        record.failure = printable(_without_folders(str(failure), station))
        return record
    return None if end is None else _filled(record, keeper.findings(end))


def _without_folders(message: str, station: Station) -> str:
    """For storing: with files named from the run's folder, or else by their names alone."""
    folders = [station.folder]
    for settings in station.settings:
        paths = (getattr(settings, key) or "" for key in method_of(settings).path_keys)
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
    return record
