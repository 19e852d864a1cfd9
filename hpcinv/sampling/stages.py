"""How a run with no `steps` finds its own length.

It checks its draws at growing intervals. While they only lack length, it goes on. When they show
that burn-in was too short, it sets them aside and begins a new stage from the chains' last states,
with a longer burn-in and, if the chains have stayed apart, with tempering. Each decision follows
from the draws alone, so it is the same on any layout and after any stop.
"""

import numpy as np

from hpcinv.analysis.diagnostics import APART, EARLIER_SHARE, GOOD_ESS, GOOD_RHAT
from hpcinv.analysis.findings import Findings
from hpcinv.models.learner import has_costly_solver
from hpcinv.problem import Problem, Stage, extra_thinning

FEWEST_DRAWS = 2000  # in all, for figures
USUAL_ESS = 380  # at which R-hat comes to pass
TIMES_IN_BURN_IN = 5  # autocorrelation times that a burn-in must last
NEARLY_THERE = 70  # effective samples in each chain; starting again would then cost more
STILL_APART = 1.1  # the R-hat that one stuck chain among many gives
RECORDING_STEPS = 32_000  # of burn-in, for the records that a costly solver's surrogate needs
COSTLY_THIN = 50  # the most for such a solver, beside which draws cost nothing
FEWEST_KEPT = 50  # draws of each chain, that a new stage must have room for
LADDERS = (5, 9)


def is_done(findings: Findings) -> bool:
    """Converged, and on course for that a while ago: a run must not stop on one lucky check."""
    draws, sampler = findings.draws, findings.problem.run.sampler
    if draws.chains * draws.draws < FEWEST_DRAWS:
        return False
    rhat = 1 + ((sampler.target_rhat or GOOD_RHAT) - 1) / EARLIER_SHARE  # it falls as 1 / draws
    ess = EARLIER_SHARE * min(sampler.target_ess or GOOD_ESS, GOOD_ESS)
    on_course = findings.glance.max_rhat < rhat and findings.glance.min_ess >= ess
    return on_course and findings.diagnostics.suffices(sampler)


def growth_needed(findings: Findings) -> float:
    """By how much the draws should grow before the next check.

    It errs on the short side, until the ESS is known well enough to go all the way to a target.
    """
    draws, glance, sampler = findings.draws, findings.glance, findings.problem.run.sampler
    shortfall = max(USUAL_ESS / glance.min_ess, FEWEST_DRAWS / (draws.chains * draws.draws))
    if (sampler.target_ess or 0) > GOOD_ESS and glance.min_ess > USUAL_ESS:
        to_target = 1.1 * (sampler.target_ess or 0) / findings.diagnostics.min_ess
        return float(np.clip(max(shortfall, to_target), 1.25, 16))
    return float(np.clip(np.nan_to_num(shortfall), 1.25, 2.5))


def next_stage(findings: Findings, step: int) -> Stage | None:
    """None if the present one should go on."""
    problem, glance = findings.problem, findings.glance
    stage, sampler = problem.stage, problem.run.sampler
    assert stage
    effective = glance.min_ess / problem.schedule.chains
    time = EARLIER_SHARE * (step - stage.burn_in) / effective  # of autocorrelation, in steps
    is_section = len(problem.data[0].distance) > 1
    settled = stage.burn_in + stage.spent * is_section
    is_short = time > settled / TIMES_IN_BURN_IN and effective < NEARLY_THERE
    if sampler.burn_in is not None or not is_short:
        return None
    if is_section:
        return _retuned(problem, stage, step)
    growth = min(max(2 * TIMES_IN_BURN_IN * time / stage.burn_in, 2.5), 8)
    if stage.number == 0 and glance.max_rhat > APART and has_costly_solver(problem):
        growth = max(growth, RECORDING_STEPS / stage.burn_in)
    are_apart = stage.number > 0 and glance.max_rhat > (APART if stage.number < 3 else STILL_APART)
    if (rungs := stage.temperatures) < LADDERS[-1] and are_apart and _may_temper(problem):
        growth, rungs = 1, next(count for count in LADDERS if count > rungs)
    room = (problem.ceiling - stage.counted(step)) // rungs
    burn_in = min(round(growth * stage.burn_in), room // 5)
    if burn_in * rungs < 1.5 * stage.burn_in * stage.temperatures:
        return None
    thin = stage.thin * burn_in // stage.burn_in
    if stage.number == 0:  # one trapped chain may be the cause, so thinning must not bound the ESS
        thin = max(int(thin / extra_thinning(sampler)), min(thin, stage.thin))
    thin = sampler.thin or max(min(thin, COSTLY_THIN) if has_costly_solver(problem) else thin, 1)
    return Stage(burn_in, thin, rungs, stage.number + 1, stage.counted(step), step)


def _retuned(problem: Problem, stage: Stage, step: int) -> Stage | None:
    """A section tunes as well in a short burn-in, so the steps set aside serve for the rest of it.

    It has so many data that neighbouring temperatures would hardly differ.
    """
    spent, thin = stage.counted(step), problem.run.sampler.thin or 2 * stage.thin
    if problem.ceiling - spent < 5 * max(stage.burn_in, FEWEST_KEPT * thin):
        return None
    return Stage(stage.burn_in, thin, 1, stage.number + 1, spent, step)


def _may_temper(problem: Problem) -> bool:
    return problem.run.sampler.temperatures is None and bool(problem.fitted)


def announcement(before: Stage, stage: Stage) -> str:
    if stage.temperatures > before.temperatures:
        return f"the chains stay apart, so they go on with {stage.temperatures} temperatures"
    return f"burn-in was too short, so the chains tune for {stage.burn_in:,} more steps"
