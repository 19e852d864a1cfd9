"""From segments to posterior.h5. The ranks read and compress the chains, and the first writes."""

from collections.abc import Collection, Iterator
from pathlib import Path

from hpcinv.models import model_of
from hpcinv.parallel.mpi import Ranks
from hpcinv.problem import Problem
from hpcinv.storage.chunks import ChainPart, chain_parts
from hpcinv.storage.files import wait_for
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.history import History, StoredChain, history_of
from hpcinv.storage.merge import Merge, check_poolable, plan_merge
from hpcinv.storage.segments import Entry, read_entries

BUSY_FIRST = 4  # from so many ranks, the first only writes


def merge(
    folders: list[OutputFolder],
    target: OutputFolder,
    ranks: Ranks,
    drop: Collection[int] = (),
    force: bool = False,
) -> Path:
    """Every rank calls this. Without `force`, a file that holds more is not replaced."""
    problems = ranks.from_first(lambda: [folder.problem() for folder in folders])
    ranks.from_first(lambda: check_poolable(folders, problems))
    histories = [shared_history(*pair, ranks) for pair in zip(folders, problems, strict=True)]
    plans: list[Merge] = []

    def planned() -> tuple[int, int]:
        plans.append(plan_merge(folders, problems, list(filter(None, histories)), drop))
        if not force:
            plans[0].refuse_to_lose(target)
        return plans[0].draws, plans[0].stride

    sizes = ranks.from_first(planned)
    own = ranks.scatter(_dealt(plans[0], ranks.size) if plans else [])
    parts = _parts(problems[0], own, *sizes)
    ranks.stream_to_first(parts, lambda all_parts: plans[0].write(target, all_parts))
    return target.posterior


def shared_history(folder: OutputFolder, problem: Problem, ranks: Ranks) -> History | None:
    """On the first rank, which knows the segments. Each rank checks and indexes some of them."""
    files = folder.segment_files() if ranks.rank == 0 else []
    listed = [(path, path.name in folder.told) for _, path in files]
    own = ranks.scatter([listed[rank :: ranks.size] for rank in range(ranks.size)])
    found: dict[Path, list[Entry] | None] = {}
    ranks.stream_to_first(((path, read_entries(path, told)) for path, told in own), found.update)
    return None if ranks.rank else history_of(problem, files, [found[path] for _, path in files])


def _dealt(plan: Merge, ranks: int) -> list[list[tuple[int, StoredChain]]]:
    rows, idle = list(enumerate(plan.chains.values())), int(ranks >= BUSY_FIRST)
    return [[]] * idle + [rows[i :: ranks - idle] for i in range(ranks - idle)]


def _parts(
    problem: Problem, chains: list[tuple[int, StoredChain]], draws: int, stride: int
) -> Iterator[ChainPart]:
    model = model_of(problem)
    for row, chain in chains:
        for path in {entry.path for checkpoint in chain.checkpoints for entry in checkpoint}:
            wait_for(path)
        yield from chain_parts(model, row, chain, draws, stride)
