"""A rank's work: advance its chains in blocks, and save them now and then."""

import time

from hpcinv.methods import method_of
from hpcinv.models import model_of
from hpcinv.parallel.layout import RankLayout
from hpcinv.parallel.mpi import Ranks
from hpcinv.parallel.progress import Progress
from hpcinv.parallel.replica import Replica
from hpcinv.problem import Problem
from hpcinv.storage.segments import SegmentWriter

BLOCK_SECONDS = 0.2
UNSAVED_BYTES = 24 * 2**20


def sample(problem: Problem, ranks: Ranks, writer: SegmentWriter) -> None:
    model, steps = model_of(problem), problem.schedule.steps
    solvers = [method_of(d.settings).solver(d.settings, d) for d in problem.data]
    held = RankLayout.of(problem, ranks.size).held_by(ranks.rank)
    replicas = [Replica(model, solvers, index) for index in held]
    for replica in replicas:
        replica.start()
    progress = Progress(0, steps, "steps") if ranks.rank == 0 else None
    step, block, saved_at = 0, 1, time.monotonic()
    while replicas and step < steps:
        began = time.monotonic()
        step = min(step + block, steps)
        for replica in replicas:
            replica.advance(step)
        now = time.monotonic()
        fitting = int(block * BLOCK_SECONDS / (now - began))
        block = max(1, min(fitting, 4 * block, replicas[0].longest_block))
        full = sum(replica.unsaved_bytes for replica in replicas) > UNSAVED_BYTES
        if step == steps or full or now - saved_at > problem.run.sampler.checkpoint_seconds:
            writer.write([replica.take_piece() for replica in replicas])
            saved_at = time.monotonic()
        if progress:
            progress.show(step)
    if progress:
        progress.close()
