"""Whether two runs sample the same thing, so that one may go on from the other or be pooled."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from msgspec.structs import replace

from hpcinv.base.arrays import Arrays
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import listed
from hpcinv.config.schema import Run, Sampler, filled_from
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.registry import method_of
from hpcinv.problem import Problem

# Keys that may change between starts; a data file is compared by its values, not its name.
FREE = {
    "title", "output", "results", "reference", "survey", "file", "simulate", "derived",
    "steps", "max_steps", "checkpoint_seconds", "workers", "target_rhat", "target_ess",
}  # fmt: skip
FIXED_AT_FIRST_START = ("chains", "steps", "burn_in", "thin", "swap_every", "max_steps")


def inheriting(run: Run, earlier: Problem) -> Run:
    """Defaults that depend on the rank count or on `steps` stay as they first were."""
    sampler = filled_from(run.sampler, earlier.run.sampler, FIXED_AT_FIRST_START)
    if sampler.superchains is None:
        sampler = replace(sampler, superchains=earlier.run.sampler.superchains or 0)
    if run.sampler.max_steps and not run.sampler.steps and not earlier.stage:
        raise InputError("the stored run has a fixed length, so give steps and not max_steps")
    return replace(run, sampler=sampler)


def in_stage_of(earlier: Problem, problem: Problem, given: Sampler) -> Problem:
    """A run that began with no `steps` goes on in its last stage, even if it now has them."""
    if not earlier.stage:
        return problem
    keys = {key: getattr(given, key) for key in ("burn_in", "thin", "temperatures")}
    run = replace(problem.run, sampler=replace(problem.run.sampler, **keys))
    problem = replace(problem, run=run, stage=earlier.stage)
    if not problem.schedule.draws:
        needed = problem.counted(problem.schedule.step_of(1))
        raise InputError(
            f"sampler: the stored run keeps its first draw at step {needed:,}; raise the steps"
        )
    return problem


def differences(old: Problem, new: Problem, also_free: tuple[str, ...] = ()) -> list[str]:
    if old.is_survey != new.is_survey:
        return [f"it was {'a' if old.is_survey else 'no'} survey"]
    free = FREE.union(also_free, *(method_of(keys).free_keys for keys in new.run.data))
    if old.is_survey:  # whose summaries of all draws lie on the depth grid
        free = free - {"results"} | {"interface", "crs"}
    if (old.is_survey or "seed" in free) and (old.stage or new.stage):  # no chain is continued
        free |= {"burn_in", "thin", "temperatures"}
    if not (old.run.sampler.superchains or new.run.sampler.superchains):  # 0.1.0 had no such key
        free |= {"superchains"}
    trees = (msgspec.json.decode(msgspec.json.encode(p.portable().run)) for p in (old, new))
    found = list(_changed_keys(*trees, key="", free=free))
    for before, after in zip(old.data, new.data, strict=False):
        if before.source != after.source:
            found.append(f"the solver of {after.name} has been edited")
        if what := changed_values(before, after):
            found.append(f"the data of {after.name} have changed ({what})")
    return found


def changed_values(before: DataSet, after: DataSet) -> str:
    """The name of the first array that differs, if any does."""
    values = _values(after)
    for what, a in _values(before).items():
        b = values.get(what, np.empty(0))
        if a.shape != b.shape or not np.allclose(a, b, rtol=1e-9, atol=0, equal_nan=True):
            return what
    return ""


def _values(data: DataSet) -> Arrays:
    names = ("axis", "observed", "error", "distance")
    return {name: getattr(data, name) for name in names} | data.geometry


def refusal(folder: Path, changes: list[str]) -> InputError:
    return InputError(
        f"{folder} holds another run: {listed(changes, 5, '; ')}. "
        "Undo that, choose another output, or discard the old run with --force"
    )


def _changed_keys(old: Any, new: Any, *, key: str, free: set[str]) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            if name not in free or key.count(".") > 1:  # no key of an inner table is free
                pair = old.get(name), new.get(name)
                yield from _changed_keys(*pair, key=f"{key}.{name}", free=free)
    elif key == ".data" and len(old) == len(new):
        for i, pair in enumerate(zip(old, new, strict=True)):
            yield from _changed_keys(*pair, key=f"{key}[{i}]", free=free)
    elif key == ".data":
        yield f"there were {len(old)} data sets, and now are {len(new)}"
    elif old != new and not _is_rounding(old, new):
        yield f"{key[1:]} was {_spelled(old)}, and now is {_spelled(new)}"


def _is_rounding(old: Any, new: Any) -> bool:
    return isinstance(old, float) and isinstance(new, float) and abs(old - new) < 1e-12 * abs(old)


def _spelled(value: Any) -> str:
    return "unset" if value is None else msgspec.json.encode(value).decode()[:120]
