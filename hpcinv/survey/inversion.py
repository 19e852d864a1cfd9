"""Inverting one station of a survey, all its chains on one master."""

import time
from collections.abc import Callable

import numpy as np

from hpcinv.arrays import Arrays
from hpcinv.data.text import printable
from hpcinv.errors import Failure
from hpcinv.parallel.crew import Crew
from hpcinv.parallel.mpi import Ranks
from hpcinv.parallel.pacing import goals, next_block
from hpcinv.parallel.workers import shared_solvers
from hpcinv.problem import Problem
from hpcinv.results.diagnostics import Diagnostics, diagnose
from hpcinv.results.gathered import Gathered
from hpcinv.results.investigation import depth_of_investigation
from hpcinv.results.summary import misfit, summarise
from hpcinv.stopping import stop_requested
from hpcinv.survey.plan import station_problem
from hpcinv.survey.records import STATISTICS, Record
from hpcinv.survey.stations import Station
from hpcinv.trial import trial_chain

BLOCK_SECONDS = 0.01  # the first master hands out stations between its blocks


def invert_station(
    plan: Problem, station: Station, group: Ranks, between_blocks: Callable[[], None]
) -> Record | None:
    """None if the job was stopped first. A station that fails gets a record that says why."""
    record, workers_are_busy = Record(station.key, station.digest(), station.place), False
    try:
        problem = station_problem(plan, station)
        record.place = station.place.completed(problem.data[0].location)
        trial_chain(problem)
        workers_are_busy = group.size > 1
        result = _sample(group.from_first(lambda: problem), group, between_blocks)
    except Failure as failure:
        if workers_are_busy:  # an exchange may be half done
            raise
        record.failure = printable(str(failure))
        return record
    if result is None:
        return None
    _fill(record, *result)
    return record


def _sample(
    problem: Problem, group: Ranks, between_blocks: Callable[[], None]
) -> tuple[Gathered, Diagnostics] | None:
    chains: list[list[Arrays]] = [[] for _ in range(problem.schedule.chains)]
    with shared_solvers(problem, group) as solvers:
        crew, block = Crew(problem, solvers, Ranks()), 1
        crew.begin([[]] * len(chains))
        for goal in goals(problem, 0):
            while crew.step < goal and not stop_requested():
                began = time.perf_counter()
                crew.advance(min(crew.step + block, goal))
                block = next_block(block, time.perf_counter() - began, BLOCK_SECONDS)
                between_blocks()
            if crew.step < goal:
                return None
            for piece in (replica.take_piece() for replica in crew.replicas):
                chains[piece.chain] += [piece.draws] if piece.draws else []
            draws = Gathered(problem, list(chains), problem.schedule.draws_by(goal))
            diagnostics = diagnose(draws)
            if problem.has_targets and diagnostics.meets(problem.run.sampler):
                break
    return draws, diagnostics


def _fill(record: Record, draws: Gathered, diagnostics: Diagnostics) -> None:
    problem, properties = draws.problem, draws.model.properties
    record.converged = diagnostics.converged
    record.warnings = [warning for data in problem.data for warning in data.warnings]
    misfits = {data.name: misfit(draws, data) for data in problem.fitted}
    numbers = {f"{name}_{measure}": value for name, (measure, value) in misfits.items()}
    numbers |= {"max_rhat": diagnostics.max_rhat, "min_ess": diagnostics.min_ess}
    numbers["steps"] = problem.schedule.step_of(draws.draws)
    numbers |= {f"{name}_median": np.median(draws.pooled(name)) for name in draws.scalars()}
    for name in properties:
        numbers[f"{name}_investigated_m"] = float(depth_of_investigation(draws, name))
    record.numbers = {name: float(value) for name, value in numbers.items()}
    summaries = [summarise(draws.pooled(name)) for name in properties]
    record.profiles = np.array([[s[key] for key in STATISTICS] for s in summaries], "<f4").tobytes()
