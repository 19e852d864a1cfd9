"""What the stations of a survey share: one prior, one depth grid, one sampler."""

import zlib
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv.base.arrays import spread_over
from hpcinv.base.errors import InputError
from hpcinv.config.schema import FieldModel, Run, Survey, filled_from
from hpcinv.physics.dataset import DataSet, Remarks
from hpcinv.physics.method import SensedRange
from hpcinv.physics.properties import RESISTIVITY
from hpcinv.physics.registry import joint_range
from hpcinv.plan.advice import advice_line
from hpcinv.plan.prepare import assemble, named
from hpcinv.problem import Problem
from hpcinv.survey.listing import list_stations
from hpcinv.survey.stations import Station

PROBED_STATIONS = 25
DRAWS = 1000  # of each chain, by default


def plan_survey(run: Run, folder: Path, earlier: Problem | None) -> tuple[Problem, list[Station]]:
    """A problem without data. Defaults suit a sample of the stations, and stay once started."""
    given, remarks = run, Remarks([], [])
    stations = list_stations(run, folder, remarks, earlier.stations if earlier else ())
    if earlier and earlier.run.model.kind == run.model.kind:
        model = filled_from(run.model, earlier.run.model)
        run = replace(run, model=model, results=filled_from(run.results, earlier.run.results))
    probes = probed(stations)
    deepest = float(np.quantile([joint_range(probe).deepest for probe in probes], 0.9))
    joint = joint_range([data for probe in probes for data in probe])
    sensed = SensedRange(joint.shallowest, deepest, joint.bounds)
    sample = assemble(run, probes[0], run.sampler.workers + 1, sensed)
    model, sampler = sample.run.model, sample.run.sampler
    if isinstance(model, FieldModel) and isinstance(run.model, FieldModel):
        model = replace(model, prior=run.model.prior)  # each station images its own data
    if not sample.finds_length:
        kept_steps = sample.schedule.steps - sample.schedule.burn_in
        sampler = replace(sampler, thin=run.sampler.thin or max(1, kept_steps // DRAWS))
    shared = replace(sample.run, data=named(run.data), model=model, sampler=sampler)
    shared.title, shared.survey = run.title or "Survey", run.survey or Survey()
    advice = advice_line(given, sample.run, probes)
    shallowest = earlier.shallowest if earlier else sample.shallowest
    keys = [station.key for station in stations]
    return Problem(shared, [], shallowest, keys, sample.stage, advice, *remarks), stations


def probed(stations: list[Station]) -> list[list[DataSet]]:
    """The data of some stations spread over the survey, or else of the first that can be read."""
    probes: list[list[DataSet]] = []
    most = max(len(station.settings) for station in stations)
    stations = [station for station in stations if len(station.settings) == most]
    spread, first_fault = spread_over(len(stations), PROBED_STATIONS), None
    for n, i in enumerate([*spread, *range(len(stations))]):
        if n >= len(spread) and probes:
            break
        try:
            probes.append(stations[i].load())
        except InputError as error:
            first_fault = first_fault or error
    if not probes:
        assert first_fault
        first_fault.args = (f"no station can be read; the first: {first_fault}",)
        raise first_fault
    return probes


def station_problem(plan: Problem, station: Station, data: list[DataSet]) -> Problem:
    """Its seed follows from the run's and its own key, not from the order of the work."""
    seed = plan.run.seed << 32 | zlib.crc32(station.key.encode())
    run = replace(plan.run, seed=seed, survey=None)
    sensed = SensedRange(plan.shallowest, plan.max_depth, dict.fromkeys(properties_of(plan)))
    problem = assemble(run, data, run.sampler.workers + 1, sensed)
    problem.shallowest = plan.shallowest
    return problem


def properties_of(plan: Problem) -> list[str]:
    return list(plan.run.model.bounds) or [RESISTIVITY.name]
