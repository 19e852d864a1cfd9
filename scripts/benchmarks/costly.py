"""The example csem, whose solver takes milliseconds: ESS for each call of it, against 0.1.0.

The release is far from converged after its steps, so the ESS that it gets is an upper bound.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import hpcinv
from benchmarks.measuring import Ratio, example
from benchmarks.release import release_python

RELEASE_STEPS = 20_000
COUNTING = """

def counted(*arguments, **options):
    with open("calls", "ab") as file:
        file.write(b".")
    return inline_field(*arguments, **options)
"""


def ess_per_call(label: str, launch: list[str], sampler: str) -> float:
    text = Path("hpcinv.toml").read_text().replace(":inline_field", ":counted")
    Path("counted.toml").write_text(text.replace("[sampler]", f"[sampler]\n{sampler}"))
    Path("calls").write_bytes(b"")
    began, words = time.monotonic(), ["-m", "hpcinv", "counted.toml", "--force", "--no-report"]
    subprocess.run([*launch, *words], check=True, capture_output=True)
    seconds, found = time.monotonic() - began, hpcinv.load("out").diagnostics
    calls = os.path.getsize("calls")
    print(f"  {label}: {seconds:.0f} s, {calls:,} calls. {found.verdict}")
    return found.min_ess / calls


def measure(effort: float) -> Iterator[Ratio]:
    example("csem")
    with open("csem.py", "a") as file:
        file.write(COUNTING)
    mpirun = str(Path(sys.executable).with_name("mpirun"))
    ours = ess_per_call("on two ranks", [mpirun, "-n", "2", sys.executable], "")
    peer = ess_per_call("0.1.0", [release_python()], f"steps = {round(RELEASE_STEPS * effort)}")
    yield Ratio("ESS for a million calls of the solver", 1e6 * ours, 1e6 * peer, at_least=20)
