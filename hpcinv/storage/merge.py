"""What goes into a posterior.h5, and whether it may take the place of the one that is there."""

import json
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hpcinv.base.errors import InputError
from hpcinv.base.log import log
from hpcinv.base.phrases import listed
from hpcinv.problem import Problem
from hpcinv.storage.chunks import ChainPart
from hpcinv.storage.compatibility import differences
from hpcinv.storage.files import open_hdf5
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.history import History, StoredChain
from hpcinv.storage.migration import stored_problem
from hpcinv.storage.netcdf import writing_netcdf
from hpcinv.storage.posterior_file import PosteriorWriter, write_sampler
from hpcinv.storage.segments import prediction_stride
from hpcinv.storage.staleness import merged_anew

_FREE_IN_A_POOL = ("seed", "chains", "superchains")


@dataclass
class Merge:
    """The chains of one run or several, numbered on from run to run, but for those dropped."""

    problems: list[Problem]
    chains: dict[int, StoredChain]
    dropped: list[int]
    draws: int  # of each chain
    stride: int  # between the draws whose predictions are kept

    def refuse_to_lose(self, target: OutputFolder) -> None:
        """A file may be replaced only by one that holds all its runs, and at least as far."""
        advice = "choose another --output, or replace it with --force"
        if target.survey.exists():
            raise InputError(f"{target.path}: holds a survey; {advice}")
        with suppress(OSError, KeyError), open_hdf5(target.posterior, "posterior") as file:
            old = stored_problem(file.attrs["problem"], file.attrs["format_version"], target.path)
            seeds, draws = file.attrs["seeds"].tolist(), len(file["posterior/draw"])
            others = set(seeds) - {problem.run.seed for problem in self.problems}
            if others or differences(old, self.problems[0], _FREE_IN_A_POOL):
                raise InputError(f"{target.posterior}: holds another run; {advice}")
            if draws > self.draws and len(seeds) == len(self.problems):
                raise InputError(
                    f"{target.posterior}: has {draws:,} draws in each chain, and the segments give "
                    f"only {self.draws:,}. Put back what is missing, or run again to make it anew; "
                    "'hpcinv merge --force' replaces the file with the shorter one"
                )

    def write(self, target: OutputFolder, parts: Iterable[ChainPart]) -> None:
        numbers = list(self.chains)
        with merged_anew(target) as extent, writing_netcdf(target.posterior, "posterior") as file:
            file.attrs["seeds"] = [own.run.seed for own in self.problems]
            file.attrs.update(dropped_chains=json.dumps(self.dropped), segments=extent)
            writer = PosteriorWriter(file, self.problems[0], numbers, self.draws, self.stride)
            for part in parts:
                writer.add(part)
                file.require_written()
            write_sampler(file, numbers, [writer.counts[row] for row in range(len(numbers))])


def plan_merge(
    folders: list[OutputFolder],
    problems: list[Problem],
    histories: list[History],
    drop: Collection[int],
) -> Merge:
    chains, total = dict[int, StoredChain](), 0
    for folder, own, history in zip(folders, problems, histories, strict=True):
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
    may_be_done = shortest.problem.has_targets and not any(h.stranded for h in histories)
    if draws < max(own.schedule.draws for own in problems) and not may_be_done:
        log.warning(
            f"unfinished: all chains are merged up to step {shortest.step:,} of {planned:,}"
        )
    stride = max(int(prediction_stride(np.array(draws - 1), p.schedule.chains)) for p in problems)
    return Merge(problems, chains, sorted(drop), draws, stride)


def check_poolable(folders: list[OutputFolder], problems: list[Problem]) -> None:
    seeds: dict[int, Path] = {}
    for folder, problem in zip(folders, problems, strict=True):
        if problem.is_survey:
            raise InputError(f"{folder.path}: is a survey, which cannot be pooled or lose chains")
        if changes := differences(problems[0], problem, _FREE_IN_A_POOL):
            first, found = folders[0].path, listed(changes, 5, "; ")
            raise InputError(f"{folder.path} is not the problem of {first}: {found}")
        if problem.run.seed in seeds:
            raise InputError(
                f"{folder.path} duplicates {seeds[problem.run.seed]}: both have seed "
                f"{problem.run.seed}, and so the same chains"
            )
        seeds[problem.run.seed] = folder.path
