#!/usr/bin/env python3
"""Simulation-based calibration (Talts et al. 2018). Needs SciPy.

An earth and its noise are drawn from the prior, data are simulated and inverted, and the truth is
ranked among 99 draws. If the posterior is right, the ranks are uniform.
"""

import argparse
import functools
import os
import sys
import tempfile
import tomllib
from multiprocessing import Pool
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from msgspec.structs import replace
from scipy import stats

from hpcinv.base.arrays import Array, Arrays
from hpcinv.models import model_of
from hpcinv.models.layers import Layers
from hpcinv.models.noise import correlated_noise
from hpcinv.models.state import noise_index
from hpcinv.parallel.mpi import Ranks
from hpcinv.physics.registry import solvers_of
from hpcinv.plan.prepare import prepare
from hpcinv.plan.run_file import read_run
from hpcinv.problem import Problem
from hpcinv.report.figures import style
from hpcinv.sampling.replica_group import ReplicaGroup

DRAWS = 99
LEVEL = 1e-3  # for each test; a case makes a dozen or so

# The files give each case its frequencies and errors; their values are replaced.
FILES = {
    "mt": "f,log10_rho,log10_rho_std,phase,phase_std\n"
    + "".join(f"{f},2,0.06,45,4\n" for f in np.geomspace(1, 1000, 16)),
    "rf": "".join(f"{t},1\n" for t in np.arange(-2, 14, 0.4)),
    "dispersion": "".join(f"{t},3,0.1\n" for t in np.geomspace(5, 40, 8)),
    "fdem": "I_400,I_2000,I_8000,I_40000,Q_400,Q_2000,Q_8000,Q_40000\n" + ",".join(["100"] * 8),
}
MT = """
[model]
max_depth = 2000
layers = [1, 6]
min_thickness = 30
log10_resistivity = [0.5, 3]
[[data]]
kind = "mt"
noise = { scale = [0.5, 2], correlation = "ar1", r = [-0.5, 0.9], switch = true }
[sampler]
burn_in = 20_000
thin = 1500
"""
SEISMIC = """
[model]
kind = "voronoi"
max_depth = "40 km"
layers = [2, 5]
vs = [2.5, 4.5]
[[data]]
kind = "rf"
slowness = 0.06
gauss = 1.0
noise = { scale = [0.02, 0.06], correlation = "exponential", r = [0, 0.8] }
[[data]]
kind = "dispersion"
wave = "rayleigh"
velocity = "phase"
noise = { scale = [0.5, 2] }
[sampler]
burn_in = 8000
thin = 250
temperatures = [1, 3]
"""
AIRBORNE = """
[model]
kind = "field"
max_depth = 80
cells = 20
prior = { mean = [1.5, 2.5], sill = [0.1, 0.4], range = [15, 40] }
[[data]]
kind = "fdem"
height = 30
errors = { relative = 0, floor_ppm = 15 }
coils = [
    { frequency = 400, orientation = "HCP", separation = 8 },
    { frequency = 2000, orientation = "HCP", separation = 8 },
    { frequency = 8000, orientation = "HCP", separation = 8 },
    { frequency = 40000, orientation = "HCP", separation = 8 },
]
[sampler]
burn_in = 8000
thin = 400
"""
CASES = {"MT": MT, "seismic": SEISMIC, "airborne": AIRBORNE}


@functools.cache
def problem_for(case: str) -> Problem:
    run = tomllib.loads(CASES[case]) | {"results": {"depth_points": 20}}
    sampler = run["sampler"]
    sampler |= {"chains": 1, "steps": sampler["burn_in"] + DRAWS * sampler["thin"]}
    with tempfile.TemporaryDirectory() as folder:
        for kind, text in FILES.items():
            Path(folder, kind).write_text(text)
        data = [keys | {"file": Path(folder, keys["kind"])} for keys in run["data"]]
        return prepare(*read_run(run | {"data": data}))


def simulated(problem: Problem, rng: np.random.Generator, broken: bool) -> tuple[Problem, Array]:
    """A problem with new data, and the state that made them. `broken` understates the errors."""
    model = model_of(problem)
    chain = model.chain(solvers_of(problem.data), np.random.SeedSequence(0))
    while True:  # an earth with no response has no likelihood, so it is drawn again whole
        if isinstance(model, Layers):
            state = model.draw_state(chain, rng, rng.integers(*model.prior.layers, endpoint=True))
        else:
            state = model.draw_state(chain, rng)
        if chain.target.start(state):
            break
    truth, data, start = chain.target.state, [], chain.target.predicted_start
    for i, old in enumerate(problem.data):
        scale, r = (truth[noise_index(i, name)] for name in ("scale", "correlation"))
        law = str(old.settings.noise.correlation)
        noise = np.concatenate([correlated_noise(law, r, len(s.axis), rng) for s in old.series])
        observed = truth[start : start + len(noise)] + scale * old.error * noise
        data.append(replace(old, observed=observed, error=old.error * (0.6 if broken else 1)))
        start += len(noise)
    run = replace(problem.run, seed=int(rng.integers(2**62)))
    return replace(problem, data=data, run=run), truth


def ranks_of_truth(case: str, broken: bool, replicate: int) -> dict[str, int]:
    rng = np.random.default_rng([list(CASES).index(case), replicate])
    problem, truth = simulated(problem_for(case), rng, broken)
    local = ReplicaGroup(problem, solvers_of(problem.data), Ranks())
    local.begin([[]], {})
    local.advance(problem.schedule.steps)
    cold = local.replicas[0]
    draws = cold.take_piece().draws
    cold.chain.target.start(truth)
    true = cold.pack(cold.state[None], 0)

    def quantities(packed: Arrays) -> Arrays:
        found = {k: v for batch in cold.model.variables(packed) for k, v in batch.items()}
        name, depth = cold.model.properties[0], cold.model.coordinates()["depth"]
        probes = {f"{name} at {depth[i]:.0f} m": found[name][:, i] for i in (2, 9)}
        return {k: v for k, v in found.items() if v.ndim == 1 and "chi2" not in k} | probes

    sample = quantities(draws)
    return {
        name: np.sum(sample[name] < value) + rng.integers(np.sum(sample[name] == value) + 1)
        for name, value in quantities(true).items()
    }


def calibrate(case: str, replicates: int, broken: bool = False, mapper: Any = map) -> Arrays:
    rows = list(mapper(functools.partial(ranks_of_truth, case, broken), range(replicates)))
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def judged(ranks: Array) -> tuple[float, float, bool]:
    """The p-value of uniformity, the share of truths in their 90 % interval, and the verdict."""
    uniform = stats.chisquare(np.bincount(ranks // 20, minlength=5)).pvalue
    covered = int(np.sum((ranks >= 5) & (ranks < 95)))
    coverage = stats.binomtest(covered, len(ranks), 0.9).pvalue
    return uniform, covered / len(ranks), min(uniform, coverage) > LEVEL


def draw(results: dict[str, Arrays], path: str) -> None:
    columns = max(map(len, results.values()))
    with style.styled():
        size = 1.7 * len(results), 1.6 * columns
        figure, axes = style.new_figure(len(results), columns, *size, sharex=True, sharey="row")
        for row, (case, ranks) in zip(axes, results.items(), strict=True):
            for panel, (name, values) in zip(row, ranks.items(), strict=False):
                panel.axhspan(*stats.binom.interval(0.99, len(values), 0.1), color="0.88")
                panel.hist(values, np.arange(0, 101, 10), color=style.BLUE, rwidth=0.7)
                panel.set_title(name.replace("log10_", "").replace("_", " "), size=7)
            row[0].set_ylabel(case)
            for panel in row[len(ranks) :]:
                panel.remove()
        label = "Rank of the truth among 99 draws; grey: 99 % of counts, if uniform"
        figure.supxlabel(label, size=9)
        figure.savefig(path, dpi=110)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=500)
    parser.add_argument("--figure", help="where to save the rank histograms")
    arguments = parser.parse_args()
    results, as_expected = {}, True
    with Pool() as pool:
        for case, broken in [*((case, False) for case in CASES), ("MT", True)]:
            label = f"{case}, broken" if broken else case
            results[label] = calibrate(case, arguments.replicates, broken, pool.map)
            verdicts = {name: judged(ranks) for name, ranks in results[label].items()}
            for name, (p, coverage, passed) in verdicts.items():
                line = f"{label:<12}{name:<30} p = {p:.3f}  coverage {coverage:.1%}"
                print(line if passed else f"{line}  FAILS", flush=True)
            as_expected &= all(v[2] for v in verdicts.values()) != broken
    if arguments.figure:
        draw(results, arguments.figure)
    return 0 if as_expected else 1


if __name__ == "__main__":
    sys.exit(main())
