"""Throughput on two ranks, the traffic behind the scaling projection, and large merges."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Ratio, best_times, example, timed_job
from hpcinv.models import model_of
from hpcinv.physics.registry import solvers_of
from hpcinv.plan.prepare import prepare
from hpcinv.plan.run_file import read_run
from hpcinv.sampling.replica import Replica
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.segments import SegmentWriter

CHAINS, DRAWS = 288, 1806  # 520,000 models
BURN_IN = 20_000


def merge_cost(checkpoints: int) -> tuple[float, float]:
    """Wall seconds and peak MB of `hpcinv merge`. One real chain stands in for all of them."""
    run, folder = example("bodin-joint"), OutputFolder("large")
    steps = BURN_IN + checkpoints * DRAWS
    sampler = {"chains": CHAINS, "burn_in": BURN_IN, "thin": 1, "steps": steps}
    problem = prepare(*read_run(run | {"sampler": sampler}))
    start = folder.record_start(problem, CHAINS, "")
    writers = [SegmentWriter(folder.segments, start, rank) for rank in range(CHAINS)]
    replica = Replica(model_of(problem), solvers_of(problem.data), 0)
    replica.start()
    for checkpoint in range(1, checkpoints + 1):
        replica.advance(BURN_IN + checkpoint * DRAWS)
        piece = replica.take_piece()
        for piece.chain, writer in enumerate(writers):
            writer.write([piece])
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "hpcinv", "merge", "large"], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError("the merge failed")
    seconds = time.perf_counter() - began
    shutil.rmtree(folder.path)
    return seconds, usage.ru_maxrss / 1e3


def measure(effort: float) -> Iterator[Ratio]:
    run = example("mandolesi2")
    chains = run | {"sampler": {"steps": int(1_200_000 * effort), "chains": 4, "thin": 1000}}
    Path("line").mkdir()
    for number in range(16):
        shutil.copy(run["data"][0]["file"], f"line/{number}.csv")
    survey = run | {"data": [{"file": "line/*.csv"}], "sampler": {"steps": int(60_000 * effort)}}
    for name, job in (("chains", chains), ("a survey", survey)):
        one, two = best_times([(job, 1), (job, 2)])
        yield Ratio(f"runs an hour of {name}, 2 ranks against 1", 3600 / two, 3600 / one, 1.9)
    ladder = run | {"sampler": {"steps": 1_000_000, "chains": 1, "temperatures": 2}}
    workers = run | {"sampler": {"steps": 20_000, "chains": 1, "workers": 1}}
    jobs = {"chains": chains, "ladder": ladder, "workers": workers, "survey": survey}
    for name, job in jobs.items():
        print(f"  sent by rank 0 of 2, {name}: {timed_job(job, 2)}")

    seconds, memory = merge_cost(1)
    yield Ratio("seconds to merge 520,000 models, against a minute", seconds, 60, at_most=1)
    yield Ratio("MB for that, against 1 GB", memory, 1000, at_most=1)
    longer, more = merge_cost(10)
    yield Ratio("seconds to merge ten times as many", longer, seconds)
    yield Ratio("MB for that", more, memory, at_most=1.05)
