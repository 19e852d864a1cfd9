"""A problem in words: for the log of a run, and for `hpcinv check`."""

import time

import numpy as np

from hpcinv._native.chain import Chain
from hpcinv.log import counted, duration, log
from hpcinv.methods import method_of, solvers_of
from hpcinv.models import model_of
from hpcinv.models.base import UNITS
from hpcinv.parallel.layout import RankLayout
from hpcinv.problem import DataSet, Problem

TRIAL_SECONDS = 1.0
MESSAGE_SECONDS = 5e-5  # to send a model to a worker, and take back its response


def log_problem(problem: Problem, ranks: int) -> None:
    for data in problem.data:
        log.info(f"{data.name}: {method_of(data.settings).describe(data)}")
        for note in data.notes:
            log.info(f"{data.name}: {note}")
        for warning in data.warnings:
            log.warning(f"{data.name}: {warning}")
    schedule = problem.schedule
    log.info(f"prior: {model_of(problem).describe()}")
    if problem.run.sampler.prior_only:
        log.warning("prior_only is set: the data are not used")
    log.info(
        f"{RankLayout.of(problem, ranks).describe()}; {schedule.steps:,} steps each, "
        f"burn-in {schedule.burn_in:,}, one draw in {schedule.thin:,}"
    )


def log_survey(plan: Problem, left: int, ranks: int) -> None:
    schedule = plan.schedule
    bounds = (
        f", {name} from {b[0]:g} to {b[1]:g}"
        for name in UNITS
        if (b := getattr(plan.run.model, name, None))
    )
    log.info(
        f"survey of {counted(len(plan.stations), 'station')}, {left:,} to do, "
        f"on {counted(ranks, 'rank')}"
    )
    log.info(f"prior: {plan.run.model.kind} to {plan.max_depth:,.10g} m{''.join(bounds)}")
    log.info(f"each station: {counted(schedule.chains, 'chain')} of up to {schedule.steps:,} steps")


def data_table(data: DataSet) -> str:
    """The data as they will be fitted."""
    observed, errors = np.atleast_2d(data.observed)[0], np.atleast_2d(data.error)[0]
    lines = [f"The first of {len(data.distance)} soundings:"] if len(data.distance) > 1 else []
    lines += [f"{'series':<28}{method_of(data.settings).axis_label:>16}{'value':>14}{'error':>14}"]
    for series, span in zip(data.series, data.spans(), strict=True):
        label = series.title
        for x, value, error in zip(series.axis, observed[span], errors[span], strict=True):
            lines.append(f"{label:<28}{x:16.6g}{value:14.6g}{error:14.4g}")
    return "\n".join(lines)


def trial_chain(problem: Problem) -> Chain:
    """A started chain. Making one shows whether the solvers work at all."""
    model = model_of(problem)
    chain = model.chain(solvers_of(problem), np.random.SeedSequence(problem.run.seed))
    model.start(chain, np.random.default_rng(problem.run.seed))
    return chain


def log_cost(problem: Problem, ranks: int, rounds: int = 1) -> None:
    """Estimate time and disk from the first second of a chain; a survey takes several `rounds`."""
    chain, schedule, layout = trial_chain(problem), problem.schedule, RankLayout.of(problem, ranks)
    began = time.perf_counter()
    while (seconds := time.perf_counter() - began) < TRIAL_SECONDS:
        chain.advance(chain.step + 1 + chain.step // 2)
    alone = shared = seconds / chain.step
    if layout.workers:
        shared = alone / (layout.workers + 1) + MESSAGE_SECONDS * (1 + layout.workers / 5)
        gain = f"a step takes {alone * 1e6:,.0f} us alone, and about {shared * 1e6:,.0f} us shared"
        if shared > alone:
            log.warning(f"workers would slow this run down: {gain}. Set workers = 0")
        else:
            log.info(f"workers help: {gain}, if the solver's cost is all in its frequencies")
    target = chain.target
    packed = model_of(problem).pack(target.state[None], chain)
    draw_bytes = 8 * target.model_start + sum(array.nbytes for array in packed.values())
    megabytes = 3e-6 * draw_bytes * schedule.chains * schedule.draws_by(schedule.steps)
    log.info(
        f"expect about {duration(rounds * len(layout.held_by(0)) * schedule.steps * shared)} "
        f"with a core for each rank ({1 / shared:,.0f} steps/s here), "
        f"and {megabytes + 1:,.0f} MB of disk"
    )
