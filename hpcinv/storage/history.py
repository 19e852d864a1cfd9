"""Which stored pieces make up each chain.

A kill can leave a checkpoint half written, and a later start can go over the same steps again.
A chain's history is its unbroken run of whole checkpoints, a later start replacing an earlier.
"""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from hpcinv.problem import Problem
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.segments import Entry, read_entries

Checkpoint = list[Entry]  # one entry for each temperature, the cold one first


@dataclass
class History:
    chains: list[list[Checkpoint]]
    damaged: list[Path]

    @property
    def steps(self) -> list[int]:
        """How far each chain has been saved."""
        return [checkpoints[-1][0].end if checkpoints else 0 for checkpoints in self.chains]


def read_history(folder: OutputFolder, problem: Problem) -> History:
    found: dict[tuple[int, int, int, int], Checkpoint] = defaultdict(list)
    history = History([[] for _ in range(problem.schedule.chains)], [])
    for start, path in folder.segment_files():
        try:
            for entry in read_entries(path):
                found[entry.chain, start, entry.start, entry.end].append(entry)
        except (OSError, KeyError, RuntimeError):
            history.damaged.append(path)
    for (chain, _, first_step, _), entries in sorted(found.items()):
        if len(entries) != problem.rungs or chain >= len(history.chains):
            continue
        checkpoints = history.chains[chain]
        kept = len(checkpoints)
        while kept and checkpoints[kept - 1][0].end > first_step:
            kept -= 1
        if (checkpoints[kept - 1][0].end if kept else 0) == first_step:
            checkpoints[kept:] = [sorted(entries, key=lambda entry: entry.rung)]
    return history
