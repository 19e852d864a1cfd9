"""What the stations of a survey share: one prior, one depth grid, one sampler."""

import zlib

import numpy as np
from msgspec.structs import replace

from hpcinv.config.schema import FieldModel, Run, Survey
from hpcinv.errors import InputError
from hpcinv.methods.base import Reach
from hpcinv.models.base import UNITS
from hpcinv.prepare import assemble, joint_reach, named
from hpcinv.problem import DataSet, Problem
from hpcinv.survey.stations import Station

PROBED_STATIONS = 25
DRAWS = 1000  # of each chain, by default


def plan_survey(run: Run, stations: list[Station], earlier: Problem | None) -> Problem:
    """A problem without data. Defaults suit a sample of the stations, and stay once started."""
    if earlier and type(earlier.run.model) is type(run.model):
        unset = [key for key in run.model.__struct_fields__ if getattr(run.model, key) is None]
        run = replace(
            run, model=replace(run.model, **{k: getattr(earlier.run.model, k) for k in unset})
        )
    probes, first_fault = list[list[DataSet]](), None
    spread = np.unique(np.linspace(0, len(stations) - 1, PROBED_STATIONS).astype(int))
    for n, i in enumerate([*spread, *range(len(stations))]):
        if n >= len(spread) and probes:
            break
        try:
            probes.append(stations[i].load())
        except InputError as error:
            first_fault = first_fault or error
    if not probes:
        raise InputError(f"no station can be read; the first: {first_fault}")
    reach = joint_reach([data for probe in probes for data in probe])
    reach = Reach(
        reach.shallowest,
        float(np.quantile([joint_reach(p).deepest for p in probes], 0.9)),
        reach.bounds,
    )
    sample = assemble(run, probes[0], run.sampler.workers + 1, reach)
    model, sampler = sample.run.model, sample.run.sampler
    if isinstance(model, FieldModel) and isinstance(run.model, FieldModel):
        model = replace(model, prior=run.model.prior)  # each station images its own data
    kept_steps = sample.schedule.steps - sample.schedule.burn_in
    sampler = replace(sampler, thin=run.sampler.thin or max(1, kept_steps // DRAWS))
    shared = replace(
        sample.run, title=run.title or "Survey", data=named(run.data), model=model, sampler=sampler,
        survey=run.survey or Survey(),
    )  # fmt: skip
    shallowest = earlier.shallowest if earlier else sample.shallowest
    return Problem(shared, [], shallowest, [station.key for station in stations])


def station_problem(plan: Problem, station: Station) -> Problem:
    """Its seed follows from the run's and its own key, not from the order of the work."""
    run = replace(
        plan.run, seed=plan.run.seed << 32 | zlib.crc32(station.key.encode()), survey=None
    )
    bounds = dict.fromkeys(properties_of(plan))
    problem = assemble(
        run, station.load(), run.sampler.workers + 1, Reach(plan.shallowest, plan.max_depth, bounds)
    )
    problem.shallowest = plan.shallowest
    return problem


def properties_of(plan: Problem) -> list[str]:
    return [name for name in UNITS if getattr(plan.run.model, name, None)] or ["log10_resistivity"]
