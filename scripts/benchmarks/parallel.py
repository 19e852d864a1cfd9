"""What swaps between ranks cost, and what workers gain."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Ratio, best_times, example

# MT, with 10 ms of CPU time spread evenly over the 41 frequencies.
SLOW_SOLVER = """
import time
import hpcinv

def slow(layers, frequency):
    end = time.process_time() + 0.010 * len(frequency) / 41
    z = hpcinv.forward.mt(layers.thickness, layers.resistivity, frequency)
    while time.process_time() < end:
        pass
    return z
"""


def measure(effort: float) -> Iterator[Ratio]:
    run, steps = example("mandolesi2"), int(1_000_000 * effort)
    ladder = {"steps": steps, "temperatures": [1, 1.5, 2.25, 3.375]}
    plain, whole, split = best_times(
        [
            (run | {"sampler": {"steps": steps, "chains": 4, "thin": 1000}}, 2),
            (run | {"sampler": ladder | {"chains": 2, "thin": 1000}}, 2),
            (run | {"sampler": ladder | {"chains": 1, "thin": 1000}}, 2),
        ]
    )
    rate = 4 * steps / split
    yield Ratio("steps/s, a split ladder against plain chains", rate, 4 * steps / plain, 0.8)
    yield Ratio("steps/s, a split ladder against whole ladders", rate, 8 * steps / whole, 0.8)

    Path("slow.py").write_text(SLOW_SOLVER)
    run["data"][0] |= {"kind": "custom", "solver": "slow.py:slow", "complex": True}
    steps = max(10, int(400 * effort))
    sampler = {"steps": steps, "chains": 1}
    alone, shared = best_times(
        [(run | {"sampler": sampler | {"workers": w}}, w + 1) for w in (0, 1)]
    )
    yield Ratio("steps/s, a 10 ms solver with a worker", steps / shared, steps / alone, 1.7)
