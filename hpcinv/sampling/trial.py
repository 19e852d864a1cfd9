"""A trial of a problem: whether its solvers work, still give what they gave, and fit in memory."""

import os
import resource

import numpy as np

from hpcinv._native.chain import Chain
from hpcinv.base.errors import InputError
from hpcinv.models import model_of
from hpcinv.parallel.layout import RankLayout
from hpcinv.physics.registry import method_of, solvers_of
from hpcinv.problem import Problem
from hpcinv.sampling.replica import Replica
from hpcinv.storage.history import History

COMPARED_CHAINS = 4
SAME_PREDICTION = 1e-4  # of an error; rounding differs between machines and with workers


def trial_chain(problem: Problem) -> Chain:
    """A started chain. Making one shows whether the solvers work at all."""
    model = model_of(problem)
    chain = model.chain(solvers_of(problem.data), np.random.SeedSequence(problem.run.seed))
    model.start(chain, np.random.default_rng(problem.run.seed))
    return chain


def solver_has_changed(problem: Problem, history: History) -> str:
    """The name of a data set whose user's solver no longer gives the stored predictions."""
    last = [chain[-1][0] for chain in history.chains if chain][:COMPARED_CHAINS]
    last = last or list(history.origins.values())[:COMPARED_CHAINS]
    if not any(method_of(data.settings).runs_user_code for data in problem.fitted):
        return ""
    for entry in last:
        replica = Replica(model_of(problem), solvers_of(problem.data), entry.chain)
        stored = entry.snapshot(problem).state
        replica.take_state(stored)
        target = replica.chain.target
        is_solved = target.start(replica.state.copy())
        gaps = abs(target.state[target.predicted_start :] - stored["predicted"])
        for data in problem.data:
            own, gaps = np.split(gaps, [data.observed.size])
            is_same = is_solved and not (own > SAME_PREDICTION * data.error.ravel()).any()
            if method_of(data.settings).runs_user_code and not is_same:
                return data.name
    return ""


def replica_bytes(chain: Chain) -> int:
    """In memory: its tuning, and a copy of that as it is saved."""
    tuning = sum(array.nbytes for move in chain.moves for array in move.memory.values())
    return int(1.5 * tuning) + 20 * chain.target.state.nbytes + 50_000


def check_memory(problem: Problem, chain: Chain, ranks: int) -> None:
    replicas = RankLayout.of(problem, ranks).most_held()
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    room = memory if limit == resource.RLIM_INFINITY else min(limit, memory)
    if (needed := replicas * replica_bytes(chain)) > room:
        raise InputError(
            f"sampler: {replicas:,} replicas per rank would need {needed / 1e9:.1f} GB, and a rank "
            f"can have {room / 1e9:.1f} GB; use fewer chains or temperatures, or more ranks (-n)"
        )
