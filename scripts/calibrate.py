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
from hpcinv.models.partition import Partition
from hpcinv.models.state import noise_index
from hpcinv.parallel.mpi import Ranks
from hpcinv.physics.registry import solvers_of
from hpcinv.plan.prepare import prepare
from hpcinv.plan.run_file import read_run
from hpcinv.problem import Problem
from hpcinv.report.figures import style
from hpcinv.sampling.keepers import InMemory
from hpcinv.sampling.master import sample
from hpcinv.sampling.replica import Replica

DRAWS = 99
LEVEL = 1e-3  # for each test; a case makes a dozen or so

# The files give each case its frequencies and errors; their values are replaced.
FILES = {
    "mt": "f,log10_rho,log10_rho_std,phase,phase_std\n"
    + "".join(f"{f},2,0.06,45,4\n" for f in np.geomspace(1, 1000, 16)),
    "rf": "".join(f"{t},1\n" for t in np.arange(-2, 14, 0.4)),
    "dispersion": "".join(f"{t},3,0.1\n" for t in np.geomspace(5, 40, 8)),
    "ellipticity": "f,hv\n" + "".join(f"{f},1\n" for f in np.geomspace(0.03, 0.2, 6)),
    "fdem": "I_400,I_2000,I_8000,I_40000,Q_400,Q_2000,Q_8000,Q_40000\n" + ",".join(["100"] * 8),
    "custom": "frequency,value,error\n" + "".join(f"{f},1,0.08\n" for f in (0.002, 0.005, 0.02)),
    "tem": ",".join(f"z{i}" for i in range(12))
    + "\n"
    + ",".join(f"{v}" for v in 2e-9 * 0.4 ** np.arange(12)),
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
# These two have the priors and the noise that `init` chooses, and find their own length.
STEPPED_MT = """
[model]
max_depth = 2000
min_depth = 20
depth_prior = "log"
layers = [1, 8]
layer_prior = "falling"
log10_resistivity = [0.5, 3]
resistivity_step = [0.12, 0.6]
[[data]]
kind = "mt"
noise = { tails = [1, 30], relative = [0.01, 0.3], additive = [0.01, 0.3] }
"""
STEPPED_VS = """
[model]
max_depth = "40 km"
layers = [2, 5]
layer_prior = "falling"
vs = [2, 4.8]
vs_step = [0.015, 0.08]
vs_fall = 0.4
max_reversal = 0.2
[[data]]
kind = "dispersion"
wave = "rayleigh"
velocity = "phase"
surface_modes = true
noise = { tails = [1, 30], additive = [0.02, 0.3] }
"""
TEM = """
[model]
max_depth = 150
min_depth = 3
depth_prior = "log"
layers = [1, 6]
layer_prior = "falling"
log10_resistivity = [0.5, 3]
resistivity_step = [0.16, 0.4]
[[data]]
kind = "tem"
height = 35
height_uncertainty = 3
loop = { radius = 10 }
receiver = [-13, 0, 2]
errors = { relative = 0.05 }
noise = { scale = [0.5, 2] }
[[data.channels]]
waveform = [[-4e-3, 0], [-3e-3, 1], [0, 1], [5e-6, 0]]
base_frequency = 30
filters = [{ cutoff = 3e5, damping = 0.99 }]
times = [2e-5, 3e-5, 5e-5, 8e-5, 1.2e-4, 2e-4, 3e-4, 5e-4, 8e-4, 1.2e-3, 2e-3, 3e-3]
[sampler]
burn_in = 8000
thin = 400
"""
ROCKS = """
[model]
max_depth = "30 km"
layers = [2, 4]
vs = [2.5, 4]
half_space = { vs = [4.5, 4.9] }
vp = "by_layer"
vp_vs = [1.6, 2.2]
anisotropy = [-5, 10]
water_depth = 2000
[[data]]
kind = "dispersion"
wave = "rayleigh"
velocity = "phase"
[[data]]
kind = "dispersion"
wave = "love"
velocity = "phase"
[[data]]
kind = "ellipticity"
[sampler]
burn_in = 8000
thin = 300
"""
S_WAVE = """
[model]
max_depth = "20 km"
layers = [2, 4]
vs = [0.6, 4.8]
max_reversal = 0.1
vp_vs = [1.6, 2.0]
water_table = [0, 3000]
[[data]]
kind = "rf"
components = "Z/R"
mirrored = true
negated = false
slowness = 0.12
gauss = 1.0
noise = { scale = [0.01, 0.02] }
[sampler]
burn_in = 10_000
thin = 1000
temperatures = [1, 3]
"""
OWN_SOLVER = """
[model]
max_depth = 600
layers = [1, 4]
log10_resistivity = [0.5, 3]
[[data]]
kind = "custom"
[sampler]
burn_in = 4000
thin = 40
"""
CASES = {"MT": MT, "seismic": SEISMIC, "airborne": AIRBORNE}
CASES |= {"stepped MT": STEPPED_MT, "stepped Vs": STEPPED_VS, "TEM": TEM}
CASES |= {"rocks": ROCKS, "S wave": S_WAVE, "own solver": OWN_SOLVER}


def faded_conductivity(layers: Any, frequency: Array) -> Array:
    """A made-up solver, which a network stands in for: log10 of the mean over 1 / frequency m."""
    tops = np.exp(-np.outer(frequency, np.r_[0, np.cumsum(layers.thickness), np.inf]))
    return np.log10(-np.diff(tops) @ (1 / layers.resistivity))


@functools.cache
def problem_for(case: str) -> Problem:
    run = tomllib.loads(CASES[case]) | {"results": {"depth_points": 20}}
    if sampler := run.get("sampler"):
        sampler |= {"chains": 1, "steps": sampler["burn_in"] + DRAWS * sampler["thin"]}
    with tempfile.TemporaryDirectory() as folder:
        for kind, text in FILES.items():
            Path(folder, kind).write_text(text)
        data = [keys | {"file": Path(folder, keys["kind"])} for keys in run["data"]]
        data[0] |= {"solver": faded_conductivity} if data[0]["kind"] == "custom" else {}
        return prepare(*read_run(run | {"data": data}))


def draw_layer_count(prior: Partition, rng: np.random.Generator) -> int:
    if not prior.falling:
        return int(rng.integers(*prior.layers, endpoint=True))
    return prior.layers[0] + rng.choice(len(shares := prior.count_probabilities), p=shares)


def simulated(problem: Problem, rng: np.random.Generator, broken: bool) -> tuple[Problem, Array]:
    """A problem with new data, and the state that made them. `broken` understates the errors."""
    model = model_of(problem)
    chain = model.chain(solvers_of(problem.data), np.random.SeedSequence(0))
    while True:  # an earth with no response has no likelihood, so it is drawn again whole
        if isinstance(model, Layers):
            state = model.draw_state(chain, rng, draw_layer_count(model.prior, rng))
        else:
            state = model.draw_state(chain, rng)
        if chain.target.start(state):
            break
    truth, data, start = chain.target.state, [], chain.target.predicted_start
    for i, old in enumerate(problem.data):
        r, tails = (truth[noise_index(i, name)] for name in ("correlation", "tails"))
        law = str(old.settings.noise.correlation)
        noise = np.concatenate(
            [correlated_noise(law, r, len(s.axis), rng, tails) for s in old.series]
        )
        observed = truth[start : start + len(noise)] + model.noise[i].sigma_at(truth, 0) * noise
        data.append(replace(old, observed=observed, error=old.error * (0.6 if broken else 1)))
        start += len(noise)
    run = replace(problem.run, seed=int(rng.integers(2**62)))
    return replace(problem, data=data, run=run), truth


def ranks_of_truth(case: str, broken: bool, replicate: int) -> dict[str, int]:
    """By quantity; and under "alarm", whether the check of the fit or of the prior has failed."""
    rng = np.random.default_rng([list(CASES).index(case), replicate])
    problem, truth = simulated(problem_for(case), rng, broken)
    keeper = InMemory(problem, Ranks())
    findings = keeper.decide(sample(keeper, Ranks()), lambda findings: findings)
    draws, checks = findings.draws, findings.checks
    replica = Replica(draws.model, solvers_of(problem.data), 0)
    replica.chain.target.start(truth)
    true = {
        k: v[0]
        for part in draws.model.variables(replica.pack(replica.state[None], 0))
        for k, v in part.items()
    }

    def rank(name: str, *place: int) -> int:
        values, value = draws.pooled(name)[:, *place], true[name][place]
        values = values[np.linspace(0, len(values) - 1, DRAWS).astype(int)]
        return np.sum(values < value) + rng.integers(np.sum(values == value) + 1)

    scalars = [name for name in true if name == "log_likelihood" or name in draws.scalars()]
    ranks = {name: rank(name) for name in scalars}
    for name in draws.model.properties:
        ranks |= {f"{name} at {draws.depth[i]:.0f} m": rank(name, i) for i in (2, 9)}
    return ranks | {"alarm": not (checks["fit"].passed and checks["prior"].passed)}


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
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--figure", help="where to save the rank histograms")
    arguments = parser.parse_args()
    results, as_expected = {}, True
    trials = [(case, False) for case in arguments.cases] + [("MT", True)] * (
        "MT" in arguments.cases
    )
    with Pool() as pool:
        for case, broken in trials:
            label = f"{case}, broken" if broken else case
            results[label] = calibrate(case, arguments.replicates, broken, pool.map)
            print(f"{label:<12}alarms in {results[label].pop('alarm').mean():.1%} of the runs")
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
