"""A rank's work: advance its replicas in blocks, and save them now and then."""

import time

import numpy as np

from hpcinv.parallel.crew import Crew
from hpcinv.parallel.mpi import Ranks
from hpcinv.parallel.progress import Progress
from hpcinv.parallel.workers import serve, shared_solvers
from hpcinv.problem import Problem
from hpcinv.storage.segments import SegmentWriter

BLOCK_SECONDS = 0.2
UNSAVED_BYTES = 12 * 2**20


def sample(problem: Problem, ranks: Ranks, writer: SegmentWriter) -> None:
    group = ranks.split(ranks.rank // (problem.run.sampler.workers + 1))
    masters = ranks.split(group.rank)
    if group.rank:
        serve(problem, group)
        return
    with shared_solvers(problem, group) as solvers:
        _lead(problem, Crew(problem, solvers, masters), writer, ranks.rank == 0)


def _lead(problem: Problem, crew: Crew, writer: SegmentWriter, first: bool) -> None:
    steps = problem.schedule.steps
    for replica in crew.replicas:
        replica.start()
    progress = Progress(0, steps, "steps") if first else None
    block, saved_at = 1, time.monotonic()
    while crew.replicas and crew.step < steps:
        began = time.monotonic()
        crew.advance(min(crew.step + block, steps))
        now = time.monotonic()
        due = now - saved_at > problem.run.sampler.checkpoint_seconds
        full = sum(replica.unsaved_bytes for replica in crew.replicas) > UNSAVED_BYTES
        seconds, save = crew.team.maximum(np.array([now - began, due or full]))
        block = max(1, min(int(block * BLOCK_SECONDS / seconds), 4 * block))
        if save or crew.step == steps:
            writer.write([replica.take_piece() for replica in crew.replicas])
            saved_at = time.monotonic()
        if progress:
            progress.show(crew.step)
    if progress:
        progress.close()
