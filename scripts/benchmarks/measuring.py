"""Ratios, and timed runs of hpcinv."""

import json
import os
import shutil
import subprocess
import sys
import time
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import hpcinv
from hpcinv.analysis.mixing import rhat_and_ess
from hpcinv.base.arrays import Array
from hpcinv.base.phrases import rounded
from hpcinv.base.progress import Progress
from hpcinv.examples import write_example
from hpcinv.models.depths import profiles
from hpcinv.parallel.mpi import Ranks
from hpcinv.plan.prepare import prepare
from hpcinv.plan.run_file import read_run
from hpcinv.run.merging import merge
from hpcinv.sampling.keepers import InSegments
from hpcinv.sampling.master import sample
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.segments import SegmentWriter


@dataclass
class Ratio:
    what: str
    ours: float
    peer: float
    at_least: float = 0.0
    at_most: float = np.inf

    @property
    def met(self) -> bool:
        return self.at_least <= self.ours / self.peer <= self.at_most

    def __str__(self) -> str:
        goal = f"at least {self.at_least:g}" if self.at_least else f"at most {self.at_most:g}"
        goal = "" if goal == "at most inf" else f"  ({goal}: {'met' if self.met else 'MISSED'})"
        ours, peer, ratio = (rounded(x) for x in (self.ours, self.peer, self.ours / self.peer))
        return f"  {self.what}: {ours} against {peer} = {ratio}x{goal}"


def calls_per_second(ours: Callable[[], object], peer: Callable[[], object]) -> tuple[float, float]:
    """Of CPU time: the median of seven batches each, taken in turn."""

    def batch(call: Callable[[], object]) -> float:
        calls, began = 0, time.process_time()
        while (seconds := time.process_time() - began) < 0.2:
            for _ in range(10):
                call()
            calls += 10
        return calls / seconds

    ours(), peer()
    return tuple(np.median([(batch(ours), batch(peer)) for _ in range(7)], axis=0))


def example(name: str) -> dict[str, Any]:
    """Write an example into the working directory, and return its run file as a dict."""
    return tomllib.loads(write_example(name, Path(), force=True).read_text())


def timed_run(run: dict[str, Any]) -> tuple[hpcinv.Ensemble, float]:
    """The result, and the CPU seconds of start, burn-in, sampling and saving."""
    problem, folder = prepare(*read_run(run)), OutputFolder("out")
    folder.clear()
    start = folder.record_start(problem, 1, "")
    began = time.process_time()
    progress = Progress(0, problem.schedule.steps, "steps", False, lambda _: None)
    writer = SegmentWriter(folder.segments, start, 0)
    sample(InSegments(problem, Ranks(), folder, writer, progress), Ranks())
    seconds = time.process_time() - began
    return hpcinv.Ensemble(merge([folder], folder, Ranks())), seconds


def last_line_of(script: str, argument: str, ranks: int) -> str:
    """What a script of this folder prints last, under mpirun."""
    mpirun = shutil.which("mpirun", path=f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    program = [sys.executable, str(Path(__file__).with_name(script)), argument]
    output = subprocess.check_output([str(mpirun), "-n", str(ranks), *program], text=True)
    return output.splitlines()[-1]


def timed_job(run: dict[str, Any], ranks: int) -> dict[str, float]:
    """Under mpirun: the "seconds" from the first step to the last segment, and message counts."""
    return json.loads(last_line_of("timed_job.py", json.dumps(run), ranks))


def best_times(jobs: list[tuple[dict[str, Any], int]], rounds: int = 3) -> Array:
    """The shortest wall time of each (run, ranks), taking them in turn to even out drift."""
    return np.min([[timed_job(*job)["seconds"] for job in jobs] for _ in range(rounds)], axis=0)


def probed(ensemble: hpcinv.Ensemble, name: str, depths: Array) -> Array:
    """(chain, draw, quantity): a property at some depths, then the layer count."""
    posterior = ensemble.posterior
    chains = zip(posterior["interface_depth"], posterior[f"layer_{name}"], strict=True)
    return np.dstack([[profiles(*chain, depths) for chain in chains], posterior["n_layers"]])


def lowest_ess(label: str, values: Array) -> float:
    rhat, ess = rhat_and_ess(values)
    means = np.array2string(values.mean(axis=(0, 1)), precision=2, threshold=10, edgeitems=2)
    print(f"  {label}: lowest ESS {ess.min():.0f}, largest R-hat {rhat.max():.3f}, means {means}")
    return float(ess.min())
