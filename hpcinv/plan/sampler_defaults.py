"""Checks on the [sampler] table, and its defaults, which follow from the model and the ranks."""

import math
from typing import Literal

from msgspec.structs import replace

from hpcinv.base.errors import InputError
from hpcinv.config.schema import AnyModel, FieldModel, Sampler
from hpcinv.models import model_of
from hpcinv.physics.registry import method_of
from hpcinv.problem import Problem

FEWEST_CHAINS = 4
SCAN_SECONDS = 1e-3  # of steps between swaps, which dwarfs the cost of a message


def check_ranks(sampler: Sampler, ranks: int) -> None:
    if ranks % (group := sampler.workers + 1):
        raise InputError(
            f"sampler: workers = {sampler.workers} makes groups of {group} ranks, and there are "
            f"{ranks}; give -n a multiple of {group}"
        )


def resolve_sampler(problem: Problem, ranks: int) -> Sampler:
    sampler, data = problem.run.sampler, problem.data
    check_ranks(sampler, ranks)
    masters = ranks // (sampler.workers + 1)
    chains = sampler.chains or max(FEWEST_CHAINS, math.ceil(masters / _checked_rungs(sampler)))
    method = _checked_method(sampler, problem.run.model)
    pace = model_of(problem).pace(sum(method_of(d.settings).step_seconds for d in data))
    steps = sampler.steps or pace.steps
    burn_in = steps // 5 if sampler.burn_in is None else sampler.burn_in
    if burn_in >= steps:
        raise InputError(f"sampler: burn_in ({burn_in:,}) must be less than steps ({steps:,})")
    draws = max(pace.draws // chains, pace.draws // 20, 100)  # of each chain
    thin = sampler.thin or max(1, (steps - burn_in) // draws)
    if thin > steps - burn_in:
        raise InputError(
            f"sampler: thin ({thin:,}) keeps no draw of the {steps - burn_in:,} after burn-in"
        )
    many_optima = any(method_of(d.settings).has_many_optima for d in data)
    return replace(
        sampler,
        chains=chains,
        steps=steps,
        burn_in=burn_in,
        thin=thin,
        method=method,
        swap_every=sampler.swap_every or max(5, round(SCAN_SECONDS / pace.step_seconds)),
        start=sampler.start or ("best_fit" if many_optima else "prior"),
    )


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
    ladder = sampler.temperatures
    if sampler.max_temperature and (isinstance(ladder, list) or ladder == 1):
        raise InputError("sampler: max_temperature needs a count of temperatures, such as 6")
    if isinstance(ladder, int):
        return ladder
    if ladder[0] != 1 or sorted(set(ladder)) != ladder:
        raise InputError("sampler.temperatures must start at 1 and rise")
    return len(ladder)
