"""A trial of a problem: whether its solvers work, and what a run will cost."""

import time

import numpy as np

from hpcinv._native.chain import Chain
from hpcinv.base.log import log
from hpcinv.base.phrases import duration
from hpcinv.models import model_of
from hpcinv.parallel.layout import RankLayout
from hpcinv.physics.registry import solvers_of
from hpcinv.problem import Problem

TRIAL_SECONDS = 1.0
USUAL_DRAWS, USUAL_SHARE = 4000, 1 / 30  # of each chain and of its ceiling, with no `steps`
MESSAGE_SECONDS = 5e-5  # to send a model to a worker, and take back its response


def trial_chain(problem: Problem) -> Chain:
    """A started chain. Making one shows whether the solvers work at all."""
    model = model_of(problem)
    chain = model.chain(solvers_of(problem.data), np.random.SeedSequence(problem.run.seed))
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
    draws = min(schedule.draws, USUAL_DRAWS) if problem.finds_length else schedule.draws
    megabytes = 3e-6 * draw_bytes * schedule.chains * draws
    seconds = rounds * len(layout.held_by(0)) * schedule.steps * shared
    time_taken = duration(seconds)
    if problem.finds_length:
        time_taken = f"{duration(seconds * USUAL_SHARE)}, and at most {time_taken},"
    log.info(
        f"expect about {time_taken} with a core for each rank ({1 / shared:,.0f} steps/s here), "
        f"and {megabytes + 1:,.0f} MB of disk"
    )
