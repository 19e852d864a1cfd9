"""Where sampling pauses: after short blocks of steps, and at the goals that all chains share."""

import math

from hpcinv.problem import Problem, Schedule

FIRST_CHECK_DRAWS, CHECK_GROWTH = 100, 1.3
TUNING_TIMES = (1 / 32, 1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 5 / 8, 3 / 4, 7 / 8)  # of burn-in


def tuning_steps(burn_in: int) -> list[int]:
    """The steps at which moves and ladders are tuned, and last the end of burn-in."""
    return sorted({int(burn_in * share) for share in (*TUNING_TIMES, 1)})


def first_goal(problem: Problem) -> int:
    """The step at which all chains first pause: for a check of the draws, or at the end."""
    schedule, draws = problem.schedule, FIRST_CHECK_DRAWS
    if problem.finds_length and problem.run.sampler.burn_in is None:
        draws = max(2 * schedule.burn_in // schedule.thin, FIRST_CHECK_DRAWS // 2)
    return min(schedule.step_of(draws), schedule.steps) if problem.has_targets else schedule.steps


def next_goal(schedule: Schedule, goal: int, growth: float) -> int:
    """With so many times the draws."""
    return min(schedule.step_of(math.ceil(growth * schedule.draws_by(goal))), schedule.steps)


def next_block(steps: int, took: float, wanted: float) -> int:
    """The length of a block that will take the `wanted` seconds, growing at most fourfold."""
    return max(1, int(steps * wanted / max(took, wanted / 4)))
