"""BayesBay as a peer: a timed run, and its ratios to one of hpcinv."""

import random
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import bayesbay as bb
import numpy as np

from benchmarks.measuring import Ratio, lowest_ess
from hpcinv.base.arrays import Array


class Outcome(NamedTuple):
    values: Array  # (chain, draw, quantity)
    steps: int  # of each chain
    seconds: float  # of CPU time


def seed() -> None:
    """BayesBay has no seed of its own."""
    random.seed(1)
    np.random.seed(1)


def timed(inversion: bb.BayesianInversion, steps: int, thin: int) -> tuple[dict[str, Any], float]:
    """The kept draws, and the CPU seconds."""
    began = time.process_time()
    inversion.run(
        n_iterations=steps,
        burnin_iterations=steps // 5,
        save_every=thin,
        verbose=False,
        parallel_config={"n_jobs": 1},
    )
    seconds = time.process_time() - began
    return inversion.get_results(), seconds


def ratios(ours: Outcome, peer: Outcome, steps_goal: float, ess_goal: float = 0) -> Iterator[Ratio]:
    runs = {"hpcinv": ours, f"BayesBay {bb.__version__}": peer}
    ess = [lowest_ess(label, run.values) / run.seconds for label, run in runs.items()]
    rates = [len(run.values) * run.steps / run.seconds for run in runs.values()]
    yield Ratio("steps per CPU-second", *rates, at_least=steps_goal)
    yield Ratio("lowest ESS per CPU-second", *ess, at_least=ess_goal)
