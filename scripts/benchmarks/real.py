"""Nine real problems, against release 0.1.0: the lowest ESS for each CPU-second of a whole job.

Their data are other people's, so they lie beside the project, in ../shared/suite. Its measure.py
runs a case. The release's ESS is taken from the long runs in its release.jsonl, and its time is
measured afresh: that of the whole run if it is short, and otherwise from two shorter ones.
"""

import json
import math
import os
import subprocess
import sys
from collections.abc import Iterator
from statistics import geometric_mean
from typing import Any

from benchmarks.measuring import Ratio
from benchmarks.release import ROOT, release_python

SUITE = ROOT.parent / "shared" / "suite"
TARGET_ESS = {"fdem-tellus": 8000, "mt-bwa2890": 8000, "mt-gv155": 2000}  # else 1000
TRIAL_SECONDS = 12


def measured(case: str, python: str, *sampler: str) -> dict[str, Any]:
    words = [sys.executable, SUITE / "measure.py", SUITE / f"{case}.toml", "--python", python]
    return json.loads(subprocess.check_output([*words, *sampler], stderr=subprocess.DEVNULL))


def release_seconds(stored: dict[str, Any]) -> float:
    """That its stored run would take here. Both trials keep the default number of draws."""
    steps = int(stored["sampler"][0].partition("=")[2])
    if stored["cpu_s"] < 3 * TRIAL_SECONDS:
        return measured(stored["case"], release_python(), f"steps={steps}")["cpu_s"]
    long = round(steps * TRIAL_SECONDS / stored["cpu_s"])
    lengths = long // 4, long
    short_time, long_time = (
        measured(stored["case"], release_python(), f"steps={each}")["cpu_s"] for each in lengths
    )
    return long_time + (steps - long) * (long_time - short_time) / (long - lengths[0])


def largest_difference(ours: dict[str, list[float]], theirs: dict[str, list[float]]) -> float:
    """Of the means, over its standard error. Each list is a mean, a spread, an ESS and an R-hat."""
    return max(
        abs(own[0] - theirs[name][0]) / (own[1] * math.sqrt(1 / own[2] + 1 / theirs[name][2]))
        for name, own in ours.items()
    )


def spread_range(ours: dict[str, list[float]], theirs: dict[str, list[float]]) -> str:
    """With the standard error that the ratio would have for a Gaussian. Heavy tails raise that."""
    ratios = sorted(
        (own[1] / theirs[name][1], math.sqrt(0.5 / own[2] + 0.5 / theirs[name][2]), name)
        for name, own in ours.items()
    )
    ends = ratios[0], ratios[-1]
    return " to ".join(f"{ratio:.2f} +- {error:.2f} ({name})" for ratio, error, name in ends)


def measure(effort: float) -> Iterator[Ratio]:
    """HPCINV_CASES may name some of the cases, with commas between."""
    if not SUITE.is_dir():
        print(f"  skipped: the run files and their data are not in {SUITE}")
        return
    ratios, wanted = [], os.environ.get("HPCINV_CASES", "").split(",")
    for stored in map(json.loads, (SUITE / "release.jsonl").read_text().splitlines()):
        if (case := stored["case"]) not in wanted and any(wanted):
            continue
        target = round(TARGET_ESS.get(case, 1000) * effort)
        ours = measured(case, sys.executable, "target_rhat=1.01", f"target_ess={target}")
        own, theirs = ours["mean_std_ess_rhat"], stored["mean_std_ess_rhat"]
        print(
            f"  {case}: ESS {ours['lowest_ess']:,} in {ours['cpu_s']} s, R-hat "
            f"{ours['largest_rhat']}; means within {largest_difference(own, theirs):.1f} standard "
            f"errors of the release's, spreads {spread_range(own, theirs)} times its"
        )
        peer = stored["lowest_ess"] / release_seconds(stored)
        ratios.append(ours["ess_per_cpu_s"] / peer)
        yield Ratio(f"{case}, ESS per CPU-second", ours["ess_per_cpu_s"], peer, at_least=1.5)
    if not any(wanted):
        yield Ratio("the geometric mean of those ratios", geometric_mean(ratios), 1, at_least=5)
