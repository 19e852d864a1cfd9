"""A best-fitting model to start from, found by simulated annealing."""

import numpy as np

from hpcinv._native.chain import Chain
from hpcinv.base.arrays import Array
from hpcinv.base.stopping import stop_requested
from hpcinv.models.state import LOG_LIKELIHOOD, N_LAYERS

ATTEMPTS = 4
STAGES = 100
BETAS = (0.01, 2.0)


def annealed(chain: Chain, steps: int, cost_of_a_layer: float) -> tuple[float, Array]:
    """The best score met as `chain` cools, and its state: log-likelihood less a cost for layers."""
    state = chain.target.state
    best, best_score = state.copy(), -np.inf
    for stage, beta in enumerate(np.geomspace(*BETAS, STAGES), 1):
        if stop_requested():  # the start is then not saved
            break
        chain.beta = beta
        if stage % 25 == 1:
            for move in chain.moves:
                move.retune()
        chain.advance(steps * stage // STAGES)
        score = state[LOG_LIKELIHOOD] - cost_of_a_layer * state[N_LAYERS]
        if score > best_score:
            best, best_score = state.copy(), score
    return best_score, best
