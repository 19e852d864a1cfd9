"""How long rank 0 keeps 287 others waiting after sampling, against release 0.1.0."""

import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Ratio, example, last_line_of
from benchmarks.release import release_python

RANKS = 16
RUN = """
[[data]]
file = "{file}"
[sampler]
chains = 288
burn_in = 2000
thin = 2
steps = 4000
"""


def release_seconds() -> float:
    """From the end of its sampling to its exit. It left all of that to one rank."""
    words = [release_python(), "-m", "hpcinv", "ending.toml", "--output", "release"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        began = [time.perf_counter() for line in process.stdout or () if "sampling took" in line]
    if process.returncode:
        raise RuntimeError("the release failed")
    return time.perf_counter() - began[0]


def measure(effort: float) -> Iterator[Ratio]:
    """Rank 0's CPU time also holds its share of the common work, so it is an upper bound."""
    Path("ending.toml").write_text(RUN.format(file=example("mandolesi2")["data"][0]["file"]))
    ours = float(last_line_of("timed_ending.py", "ending.toml", RANKS))
    what = "seconds of rank 0 after sampling 288 chains of 1000 draws, with the report"
    yield Ratio(what, ours, release_seconds(), at_most=0.25)
