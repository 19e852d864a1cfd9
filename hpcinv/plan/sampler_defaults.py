"""Checks on the [sampler] table, and its defaults, which follow from the model and the ranks."""

import math
from typing import Literal

from msgspec.structs import replace

from hpcinv.analysis.diagnostics import GOOD_ESS
from hpcinv.base import limits
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import counted
from hpcinv.config.schema import AnyModel, FieldModel, Sampler
from hpcinv.models import model_of
from hpcinv.models.base import Pace
from hpcinv.physics.registry import method_of
from hpcinv.problem import Problem, Stage, extra_thinning

FEWEST_CHAINS = 4
MANY_CHAINS, SUPERCHAINS = 64, 8
CEILING = 6  # times the steps that a problem of this cost usually needs
SCAN_SECONDS = 1e-3  # of steps between swaps, which dwarfs the cost of a message


def check_ranks(sampler: Sampler, ranks: int) -> None:
    if ranks % (group := sampler.workers + 1):
        raise InputError(
            f"sampler: workers = {sampler.workers} makes groups of {group} ranks, and there are "
            f"{ranks}; give -n a multiple of {group}"
        )


def with_sampler(problem: Problem, ranks: int) -> Problem:
    """With the sampler's defaults filled in, and a first stage if it is to find its own length."""
    sampler, data = problem.run.sampler, problem.data
    check_ranks(sampler, ranks)
    masters, rungs = ranks // (sampler.workers + 1), _checked_rungs(sampler)
    chains = sampler.chains or max(FEWEST_CHAINS, masters // rungs)
    if (each := math.ceil(chains * rungs / masters)) > limits.REPLICAS_PER_RANK:
        raise InputError(
            f"sampler: {chains:,} chains of {counted(rungs, 'temperature')} make {each:,} replicas "
            f"per rank, and the limit is {limits.REPLICAS_PER_RANK:,}; use fewer, or more ranks"
        )
    pace = model_of(problem).pace(sum(method_of(d.settings).step_seconds for d in data))
    many_optima = any(method_of(d.settings).has_many_optima for d in data)
    sampler = replace(
        sampler,
        chains=chains,
        superchains=_checked_superchains(sampler, chains),
        method=_checked_method(sampler, problem.run.model),
        swap_every=sampler.swap_every or max(5, round(SCAN_SECONDS / pace.step_seconds)),
        start=sampler.start or ("best_fit" if many_optima else "prior"),
    )
    if sampler.steps:
        sampler, stage = _of_fixed_length(sampler, sampler.steps, pace, chains), None
    else:
        sampler, stage = _of_open_length(sampler, pace, chains)
    return replace(problem, run=replace(problem.run, sampler=sampler), stage=stage)


def _of_fixed_length(sampler: Sampler, steps: int, pace: Pace, chains: int) -> Sampler:
    burn_in = steps // 5 if sampler.burn_in is None else sampler.burn_in
    draws = max(pace.draws // chains, pace.draws // 20, 100)  # of each chain
    thin = sampler.thin or max(1, (steps - burn_in) // draws)
    _check_length("steps", steps, burn_in, thin)
    return replace(sampler, burn_in=burn_in, thin=thin, temperatures=sampler.temperatures or 1)


def _of_open_length(sampler: Sampler, pace: Pace, chains: int) -> tuple[Sampler, Stage]:
    ceiling = sampler.max_steps or CEILING * pace.steps
    burn_in = pace.first_burn_in or max(pace.steps // 500, min(pace.steps // 100, 10_000))
    ambition = min(max((sampler.target_ess or 0) / GOOD_ESS, 1), 6)
    if pace.first_thin:  # a long run meets rare earths, which its surrogate should have learnt
        burn_in = round(burn_in * ambition)
    burn_in = min(max(burn_in, 50 * (sampler.thin or 0)), ceiling // 5)
    draws = min(max(pace.draws // (40 * chains), 25), 100)  # in as many steps as burn-in has
    thin = round(max(1, burn_in // draws) * extra_thinning(sampler))
    if pace.first_thin:  # several draws for each effective one, but fewer on a long way
        thin = min(round(pace.first_thin * ambition), max(1, burn_in // 25))
    elif pace.first_burn_in:  # its steps are few and long
        thin = max(1, burn_in // 80)
    if sampler.burn_in is not None:  # then one stage must serve up to the ceiling
        burn_in, thin = sampler.burn_in, max(thin, ceiling // (200 * draws))
    _check_length("max_steps", ceiling, burn_in, sampler.thin or thin)
    return replace(sampler, max_steps=ceiling), Stage(burn_in, sampler.thin or thin)


def _check_length(key: str, steps: int, burn_in: int, thin: int) -> None:
    if burn_in >= steps:
        raise InputError(f"sampler: burn_in ({burn_in:,}) must be less than {key} ({steps:,})")
    if thin > steps - burn_in:
        raise InputError(
            f"sampler: thin ({thin:,}) keeps no draw of the {steps - burn_in:,} after burn-in"
        )


def _checked_superchains(sampler: Sampler, chains: int) -> int:
    if sampler.superchains is None:
        return SUPERCHAINS if chains >= MANY_CHAINS else 0
    if sampler.superchains and not 4 <= sampler.superchains <= chains // 2:
        raise InputError("sampler.superchains must be 0, or from 4 to half of the chains")
    return sampler.superchains


def _checked_method(sampler: Sampler, model: AnyModel) -> Literal["pcn", "fft_ma"] | None:
    if sampler.redraw and sampler.method != "fft_ma":
        raise InputError('sampler.redraw applies only with method = "fft_ma"')
    if not isinstance(model, FieldModel):
        if sampler.method:
            raise InputError('sampler.method applies only with model.kind = "field"')
        return None
    if sampler.method == "fft_ma" and isinstance(getattr(model.prior, "range", None), tuple):
        raise InputError('sampler.method = "fft_ma" needs a fixed model.prior.range')
    return sampler.method or "pcn"


def _checked_rungs(sampler: Sampler) -> int:
    ladder = sampler.temperatures or 1
    if sampler.max_temperature and (isinstance(ladder, list) or ladder == 1):
        raise InputError("sampler: max_temperature needs a count of temperatures, such as 6")
    if isinstance(ladder, int):
        return ladder
    if ladder[0] != 1 or sorted(set(ladder)) != ladder:
        raise InputError("sampler.temperatures must start at 1 and rise")
    return len(ladder)
