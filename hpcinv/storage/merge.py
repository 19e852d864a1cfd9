"""From segments to posterior.h5, one piece at a time."""

import json
from collections.abc import Collection
from pathlib import Path

import numpy as np

from hpcinv.base.errors import InputError
from hpcinv.base.log import log
from hpcinv.base.phrases import listed
from hpcinv.problem import Problem
from hpcinv.storage.compatibility import differences
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.history import StoredChain, read_history
from hpcinv.storage.netcdf import writing_netcdf
from hpcinv.storage.posterior_file import PosteriorWriter, write_sampler
from hpcinv.storage.segments import prediction_stride


def merge(folders: list[OutputFolder], target: Path, drop: Collection[int] = ()) -> Path:
    """Pool the chains of one run or several, numbered on from run to run, but for `drop`."""
    problems = [folder.problem() for folder in folders]
    _check_poolable(folders, problems)
    chains, total = dict[int, StoredChain](), 0
    for folder, own in zip(folders, problems, strict=True):
        history = read_history(folder, own)
        for gap in history.gaps(own):
            log.warning(f"{folder.path}: {gap}" if len(folders) > 1 else gap)
        chains |= {total + c: StoredChain(own, history.chains[c]) for c in history.with_draws(own)}
        total += own.schedule.chains
    if unknown := [chain for chain in drop if not 0 <= chain < total]:
        raise InputError(f"there is no chain {unknown[0]} to drop; they are 0 to {total - 1}")
    chains = {number: chain for number, chain in chains.items() if number not in drop}
    if not chains:
        raise InputError(f"{folders[0].path}: no chain to merge has saved a draw yet")
    shortest = min(chains.values(), key=lambda chain: (chain.draws, chain.step))
    draws, planned = shortest.draws, max(own.ceiling for own in problems)
    if draws < max(own.schedule.draws for own in problems) and not shortest.problem.has_targets:
        log.warning(
            f"unfinished: all chains are merged up to step {shortest.step:,} of {planned:,}"
        )
    stride = max(int(prediction_stride(np.array(draws - 1), p.schedule.chains)) for p in problems)
    with writing_netcdf(target, "posterior") as file:
        file.attrs["seeds"] = [own.run.seed for own in problems]
        file.attrs["dropped_chains"] = json.dumps(sorted(drop))
        writer = PosteriorWriter(file, problems[0], list(chains), draws, stride)
        for row, chain in enumerate(chains.values()):
            writer.add_chain(row, chain)
        write_sampler(file, chains)
    return target


def _check_poolable(folders: list[OutputFolder], problems: list[Problem]) -> None:
    seeds: dict[int, Path] = {}
    for folder, problem in zip(folders, problems, strict=True):
        if problem.is_survey:
            raise InputError(f"{folder.path}: is a survey, which cannot be pooled or lose chains")
        if changes := differences(
            problems[0], problem, also_free=("seed", "chains", "superchains")
        ):
            first, found = folders[0].path, listed(changes, 5, "; ")
            raise InputError(f"{folder.path} is not the problem of {first}: {found}")
        if problem.run.seed in seeds:
            raise InputError(
                f"{folder.path} duplicates {seeds[problem.run.seed]}: both have seed "
                f"{problem.run.seed}, and so the same chains"
            )
        seeds[problem.run.seed] = folder.path
