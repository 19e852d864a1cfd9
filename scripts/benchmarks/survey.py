"""What follows the sampling of a large survey: its merge, its report, a new map, and all exports.

The peer is the same work on a tenth of the stations. Each command runs as a user would start it.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import hpcinv
from benchmarks.made_up import make_up_survey
from benchmarks.measuring import Ratio, example
from hpcinv.report.export import FORMATS

STATIONS = 100_000
SECONDS, GIGABYTES = 300, 2.0


def timed(*words: str) -> tuple[float, float]:
    """Its wall seconds, and its peak memory in GB."""
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "hpcinv", *words], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"hpcinv {' '.join(words)} failed")
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - began, usage.ru_maxrss * unit / 1e9


def finish(stations: int) -> tuple[float, float]:
    make_up_survey(Path("out"), folder := Path(f"made-up-{stations}"), stations)
    out = str(folder)
    costs = {name: timed(name, out) for name in ("merge", "report")}
    costs |= {name: timed("export", out, "--to", name) for name in FORMATS}
    new_map = timed("map", out, "probability", "--below", "50", "--depths", "30")
    parts = (
        f"{name} {s:.0f} s, {gb:.2f} GB" for name, (s, gb) in (costs | {"map": new_map}).items()
    )
    print(f"  {stations:,} stations: {'; '.join(parts)}")
    sizes = {
        name: (folder / name).stat().st_size for name in ("survey.h5", "survey.csv", "report.html")
    }
    print(f"    {'; '.join(f'{name} {size / 1e6:,.0f} MB' for name, size in sizes.items())}")
    return sum(s for s, _ in costs.values()), max(gb for _, gb in costs.values())


def measure(effort: float) -> Iterator[Ratio]:
    hpcinv.invert(hpcinv.suggest({"data": example("zhou-wedge")["data"]}))
    few, _ = finish(round(effort * STATIONS / 10))
    many, peak = finish(round(effort * STATIONS))
    yield Ratio("seconds to merge, report and export, against a tenth", many, few, at_most=11)
    yield Ratio("those seconds, against the goal", many, SECONDS, at_most=1)
    yield Ratio("GB at the peak, against the goal", peak, GIGABYTES, at_most=1)
