"""Which stored pieces make up each chain.

A kill can leave a checkpoint half written, and a later start can go over the same steps again.
A chain's history is its unbroken run of whole checkpoints, a later start replacing an earlier.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from hpcinv.base.arrays import Arrays
from hpcinv.base.phrases import listed
from hpcinv.problem import Problem
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.segments import Entry, Piece, read_entries

Checkpoint = list[Entry]  # one entry for each temperature, the cold one first


@dataclass
class History:
    chains: list[list[Checkpoint]]
    damaged: list[Path]
    origins: dict[int, Entry]  # by chain: the cold replica at the end of the stage before
    stranded: list[Entry]  # cold ones that follow a gap

    @property
    def steps(self) -> list[int]:
        """How far each chain has been saved."""
        return [checkpoints[-1][0].end if checkpoints else 0 for checkpoints in self.chains]

    def with_draws(self, problem: Problem) -> list[int]:
        return [chain for chain, step in enumerate(self.steps) if problem.schedule.draws_by(step)]

    def gaps(self, problem: Problem) -> list[str]:
        """What is damaged or missing, in words."""
        lines = [f"{path} is damaged, and is not used" for path in self.damaged]
        if empty := sorted(set(range(len(self.chains))) - set(self.with_draws(problem))):
            lines.append(f"these chains have saved no draw yet: {listed(empty)}")
        if behind := [c for c, step in enumerate(self.steps) if step < max(self.steps)]:
            lines.append(f"these chains are behind step {max(self.steps):,}: {listed(behind)}")
        if self.stranded:
            chains, first = sorted({entry.chain for entry in self.stranded}), self.stranded[0]
            names = sorted({entry.path.name for entry in self.stranded})
            lines.append(
                f"a segment is missing: chains {listed(chains)} have a gap, such as from step "
                f"{problem.counted(self.steps[first.chain]):,} to {problem.counted(first.start):,}"
                f". Behind it lie {listed(names, 5)}, which cannot be used until it is put back"
            )
        return lines


def pieces_of(pieces: Iterable[Entry | Piece], problem: Problem, draws: int) -> Iterator[Arrays]:
    """The packed draws of a cold replica, read one piece at a time, until there are `draws`."""
    for piece in pieces:
        first, last = (problem.schedule.draws_by(step) for step in (piece.start, piece.end))
        if first < min(last, draws):
            yield piece.draws if isinstance(piece, Piece) else piece.draws()


def read_history(folder: OutputFolder, problem: Problem) -> History:
    files = folder.segment_files()
    return history_of(problem, files, [read_entries(path) for _, path in files])


def history_of(
    problem: Problem, files: list[tuple[int, Path]], contents: list[list[Entry] | None]
) -> History:
    found: dict[tuple[int, int, int, int], dict[int, Entry]] = defaultdict(dict)
    history = History([[] for _ in range(problem.schedule.chains)], [], {}, [])
    stage, origin = problem.stage_number, problem.stage.origin if problem.stage else 0
    for (start, path), content in zip(files, contents, strict=True):
        history.damaged += [path] if content is None else []
        for entry in content or ():
            if entry.stage == stage:
                found[entry.chain, start, entry.start, entry.end][entry.rung] = entry
            elif (entry.stage, entry.rung, entry.end) == (stage - 1, 0, origin):
                history.origins[entry.chain] = entry
    for (chain, _, first_step, _), entries in sorted(found.items()):
        if len(entries) != problem.rungs or chain >= len(history.chains):
            continue
        checkpoints = history.chains[chain]
        kept = len(checkpoints)
        while kept and checkpoints[kept - 1][0].end > first_step:
            kept -= 1
        if (checkpoints[kept - 1][0].end if kept else 0) == first_step:
            checkpoint = [entries[rung] for rung in range(problem.rungs)]
            checkpoints[kept:] = [_inheriting(checkpoint, checkpoints[kept - 1] if kept else [])]
        else:
            history.stranded.append(entries[0])
    steps = history.steps
    history.stranded = [entry for entry in history.stranded if entry.start > steps[entry.chain]]
    return history


def _inheriting(checkpoint: Checkpoint, before: Checkpoint) -> Checkpoint:
    """Tuning is stored only when it changes, so an entry without any has that of the one before."""
    paths = {entry.rung: entry.tuning_path for entry in before}
    return [replace(e, tuning_path=e.tuning_path or paths.get(e.rung)) for e in checkpoint]


class StoredChain(NamedTuple):
    """Pooled runs may have ended in different stages, so each chain comes with its problem."""

    problem: Problem
    checkpoints: list[Checkpoint]

    @property
    def cold(self) -> list[Entry]:
        return [checkpoint[0] for checkpoint in self.checkpoints]

    @property
    def step(self) -> int:
        return self.problem.counted(self.checkpoints[-1][0].end)

    @property
    def draws(self) -> int:
        return self.problem.schedule.draws_by(self.checkpoints[-1][0].end)
