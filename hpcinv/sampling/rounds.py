"""Where sampling pauses: after short blocks of steps, and at the goals that all chains share."""

import math
from collections.abc import Iterator

from hpcinv.problem import Problem

FIRST_CHECK_DRAWS, CHECK_GROWTH = 100, 1.3
TUNING_TIMES = (1 / 32, 1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 5 / 8, 3 / 4, 7 / 8)  # of burn-in


def tuning_steps(burn_in: int) -> list[int]:
    """The steps at which moves and ladders are tuned, and last the end of burn-in."""
    return sorted({int(burn_in * share) for share in (*TUNING_TIMES, 1)})


def goals(problem: Problem, reached: int) -> Iterator[int]:
    """The steps at which all chains pause: for each check of the targets, and at the end.

    They follow from burn-in and thinning alone, so a run stops at the same step on any layout.
    """
    schedule, draws = problem.schedule, FIRST_CHECK_DRAWS
    while problem.has_targets and (step := schedule.step_of(draws)) < schedule.steps:
        if step >= reached:
            yield step
        draws = math.ceil(CHECK_GROWTH * draws)
    yield schedule.steps


def next_block(steps: int, took: float, wanted: float) -> int:
    """The length of a block that will take the `wanted` seconds, growing at most fourfold."""
    return max(1, int(steps * wanted / max(took, wanted / 4)))
