"""`hpcinv check`: all that a run would do before its first step."""

import argparse
import math
import os
from pathlib import Path

from hpcinv.base.errors import InputError
from hpcinv.base.log import log
from hpcinv.base.phrases import counted
from hpcinv.base.progress import Progress
from hpcinv.plan.data_listing import data_tables
from hpcinv.plan.describe import log_problem, log_survey
from hpcinv.plan.prepare import prepare
from hpcinv.plan.recognition import is_run_file
from hpcinv.plan.run_file import RunSource, read_run
from hpcinv.plan.sampler_defaults import check_ranks
from hpcinv.problem import Problem
from hpcinv.run.suggestion import suggest
from hpcinv.sampling.cost import log_cost
from hpcinv.survey.listing import is_survey
from hpcinv.survey.plan import plan_survey, station_problem
from hpcinv.survey.stations import Station

LISTED_FAILURES = 50


def check_run(source: RunSource, ranks: int | None) -> None:
    run, folder = read_run(source)
    group, rounds, count = run.sampler.workers + 1, 1, 0
    ranks = ranks or group
    if is_survey(run, folder):
        check_ranks(run.sampler, ranks)
        plan, stations = plan_survey(run, folder, None)
        log_survey(plan, len(stations), ranks)
        problem = _check_stations(plan, stations)
        count = len(stations)
        ranks, rounds = max(ranks // (group * count), 1) * group, math.ceil(count * group / ranks)
    else:
        problem = prepare(run, folder, ranks)
    for data in problem.data:
        print(*data_tables(data), sep="\n\n", end="\n\n")
    log_problem(problem, ranks)
    log_cost(problem, ranks, folder / os.path.expanduser(run.output), count, rounds)


def _check_stations(plan: Problem, stations: list[Station]) -> Problem:
    """Name the stations that would fail, and return the first that would not.

    Soundings along lines were all checked as their file was read, so one of them is loaded.
    """
    first, failures = None, 0
    with Progress(0, len(stations), "stations", quiet_seconds=1.0) as progress:
        for done, station in enumerate(stations):
            if first and station.points and not station.fault:
                continue
            try:
                problem = station_problem(plan, station, station.load())
                first = first or problem
            except InputError as error:
                if (failures := failures + 1) <= LISTED_FAILURES:
                    log.warning(f"station {station.key}: {error}")
            progress.show(done + 1)
    if first is None:
        raise InputError("no station can be inverted")
    log.info(f"{len(stations) - failures:,} of {counted(len(stations), 'station')} can be inverted")
    log.info("the first good station follows; the time is that of the whole survey")
    return first


def main(arguments: argparse.Namespace) -> None:
    source = arguments.run_file
    check_run(source if is_run_file(Path(source)) else suggest(source), arguments.ranks)
