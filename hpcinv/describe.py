"""A problem in words: for the log of a run, and for `hpcinv check`."""

import time

from hpcinv.log import duration, log
from hpcinv.methods import method_of
from hpcinv.models import model_of
from hpcinv.parallel.layout import RankLayout
from hpcinv.parallel.replica import Replica
from hpcinv.problem import DataSet, Problem

TRIAL_SECONDS = 1.0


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


def data_table(data: DataSet) -> str:
    """The data as they will be fitted."""
    lines = [f"{'series':<28}{method_of(data.settings).axis_label:>16}{'value':>14}{'error':>14}"]
    for series, span in zip(data.series, data.spans(), strict=True):
        label = f"{series.label} ({series.unit})"
        for x, value, error in zip(series.axis, data.observed[span], data.error[span], strict=True):
            lines.append(f"{label:<28}{x:16.6g}{value:14.6g}{error:14.4g}")
    return "\n".join(lines)


def log_cost(problem: Problem, ranks: int) -> None:
    """Estimate time and disk from the first second of a chain."""
    model, schedule = model_of(problem), problem.schedule
    replica = Replica(model, [method_of(d.settings).solver(d.settings, d) for d in problem.data], 0)
    replica.start()
    began, step = time.perf_counter(), 0
    while (seconds := time.perf_counter() - began) < TRIAL_SECONDS and step < schedule.steps:
        step = min(step + 1 + step // 2, schedule.steps)
        replica.chain.advance(step)
    busiest = len(RankLayout.of(problem, ranks).held_by(0))
    target = replica.chain.target
    packed = model.pack(target.state[None], target.model_start)
    draw_bytes = 8 * target.model_start + sum(array.nbytes for array in packed.values())
    megabytes = 3e-6 * draw_bytes * schedule.chains * schedule.draws_by(schedule.steps)
    log.info(
        f"expect about {duration(busiest * schedule.steps * seconds / step)} with a core for each "
        f"rank ({step / seconds:,.0f} steps a second here), and {megabytes + 1:,.0f} MB of disk"
    )
