"""A problem in words: for the log of a run, and for `hpcinv check`."""

from hpcinv.base.log import log
from hpcinv.base.phrases import counted
from hpcinv.models import model_of
from hpcinv.parallel.layout import RankLayout
from hpcinv.physics.registry import method_of
from hpcinv.problem import Problem


def log_problem(problem: Problem, ranks: int) -> None:
    for data in problem.data:
        log.info(f"{data.name}: {method_of(data.settings).describe(data)}")
        for note in data.notes:
            log.info(f"{data.name}: {note}")
        for warning in data.warnings:
            log.warning(f"{data.name}: {warning}")
    log.info(f"prior: {model_of(problem).describe()}")
    if problem.run.sampler.prior_only:
        log.warning("prior_only is set: the data are not used")
    if problem.advice:
        log.info(problem.advice)
    schedule, length = problem.schedule, _open_length(problem)
    if not problem.finds_length:
        length = f"{problem.ceiling:,} steps each, burn-in {schedule.burn_in:,}, "
        length += f"one draw in {schedule.thin:,}"
    log.info(f"{RankLayout.of(problem, ranks).describe()}; {length}")


def _open_length(problem: Problem) -> str:
    return f"they run until they have converged, for at most {problem.ceiling:,} steps each"


def log_survey(plan: Problem, left: int, ranks: int) -> None:
    schedule = plan.schedule
    bounds = (f", {n} from {b[0]:g} to {b[1]:g}" for n, b in plan.run.model.bounds.items())
    log.info(
        f"survey of {counted(len(plan.stations), 'station')}, {left:,} to do, "
        f"on {counted(ranks, 'rank')}"
    )
    for note in plan.notes:
        log.info(note)
    for warning in plan.warnings:
        log.warning(warning)
    log.info(f"prior: {plan.run.model.kind} to {plan.max_depth:,.10g} m{''.join(bounds)}")
    if plan.advice:
        log.info(plan.advice)
    length = f"; {_open_length(plan)}" if plan.finds_length else f" of up to {plan.ceiling:,} steps"
    log.info(f"each station: {counted(schedule.chains, 'chain')}{length}")
