"""Seismic solvers against pyhk and pysurf96, and a joint inversion against BayesBay."""

import resource
import subprocess
import sys
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import bayesbay as bb
import disba
import numpy as np
import pyhk
import pysurf96

from benchmarks.bayesbay_peer import Outcome, ratios, seed, timed
from benchmarks.measuring import Ratio, calls_per_second, example, probed, timed_run
from benchmarks.release import release_python
from hpcinv import _native
from hpcinv.base.arrays import Array, Arrays
from hpcinv.examples import write_example
from hpcinv.physics.arguments import elastic_layers
from hpcinv.physics.modes.curves import SIGNED, CurveKind, curve_solver
from hpcinv.physics.rf.synthesis import Incidence, evenly_sampled
from hpcinv.physics.water import DRY, Water

KM = np.array([2.0, 4.0, 4.0, 10.0, 10.0, 15.0, 0.0])
VS = np.array([2.6, 3.2, 3.4, 3.0, 3.8, 4.4, 4.6])
PERIODS, TIME = np.linspace(3, 40, 20), np.arange(350) / 10 - 5
PROBES = np.array([1500.0, 6000, 15_000, 25_000, 35_000, 50_000])
CHAINS = 2


def elastic(vs: Array) -> tuple[Array, Array, Array]:
    return 1.73 * vs, vs, 0.77 + 0.32 * 1.73 * vs


def peer_trace(km: Array, vs: Array, count: int) -> Array:
    return pyhk.rfcalc(
        0, km, vs, np.full(len(vs), 1.73), 0.06, (count + 0.5) / 10, 0.1, gauss=2.5, shft=5
    )


def bayesbay_run(data: Arrays, steps: int) -> Outcome:
    """The prior and data of the example bodin-joint. BayesBay has no trapped-mode check."""
    seed()

    def layers(state: bb.State) -> tuple[Array, Array]:
        nuclei = state["earth"]["discretization"]
        return np.r_[np.diff((nuclei[1:] + nuclei[:-1]) / 2, prepend=0), 0], state["earth"]["vs"]

    def trace(state: bb.State) -> Array:
        return peer_trace(*layers(state), len(data["rf"]))

    def curve(state: bb.State) -> Array:
        km, vs = layers(state)
        return disba.PhaseDispersion(km, *elastic(vs))(data["dispersion_axis"]).velocity

    vs = bb.prior.UniformPrior("vs", vmin=2.0, vmax=5.0, perturb_std=0.15)
    earth = bb.discretization.Voronoi1D(
        "earth", vmin=0, vmax=60, perturb_std=2.0, n_dimensions_min=2, n_dimensions_max=50,
        n_dimensions_init_range=0.15, parameters=[vs], birth_from="neighbour",
    )  # fmt: skip
    targets = [
        bb.likelihood.Target(
            "rf", data["rf"], std_min=0.001, std_max=0.12, std_perturb_std=0.003,
            noise_is_correlated=True, correlation_min=0.0, correlation_max=0.98,
            correlation_perturb_std=0.03,
        ),
        bb.likelihood.Target(
            "swd", data["dispersion"], std_min=0.01, std_max=0.5, std_perturb_std=0.02
        ),
    ]  # fmt: skip
    inversion = bb.BayesianInversion(
        bb.parameterization.Parameterization(earth),
        bb.likelihood.LogLikelihood(targets=targets, fwd_functions=[trace, curve]),
        n_chains=CHAINS,
        save_dpred=False,
    )
    disba.PhaseDispersion(KM, *elastic(VS))(PERIODS)  # compiles it
    kept, seconds = timed(inversion, steps, thin=10)
    rows = [
        [*values[abs(np.subtract.outer(PROBES / 1e3, nuclei)).argmin(axis=1)], len(nuclei)]
        for nuclei, values in zip(kept["earth.discretization"], kept["earth.vs"], strict=True)
    ]
    return Outcome(np.reshape(rows, (CHAINS, -1, len(PROBES) + 1)), steps, seconds)


def against_disba() -> Iterator[Ratio]:
    solid = 1e3 * KM[:-1], *elastic(VS)
    table, water = elastic_layers(*solid), Water(2.5)
    wet = [np.r_[a, b] for a, b in zip((2.5, 1.5, 0, 1.03), (KM, *solid[1:]), strict=True)]
    pairs = {
        "ellipticity curves": (SIGNED, DRY, disba.Ellipticity(KM, *solid[1:])),
        "phase curves under water": ("phase", water, disba.PhaseDispersion(*wet)),
    }
    for what, (lists, own, peer) in pairs.items():
        ours = curve_solver([(CurveKind("rayleigh", lists, 0), PERIODS)], False, False, water=own)
        np.testing.assert_allclose(ours(table), peer(PERIODS)[1], rtol=1e-3)
        rates = calls_per_second(partial(ours, table), partial(peer, PERIODS))
        yield Ratio(f"{what} a second, against disba", *rates, at_least=15)


def dry_steps(steps: int) -> Ratio:
    """What water, anisotropy and S waves cost a run that has none. It is too short a burn-in for
    surrogates, and the layer count is fixed, so both releases do like work. A short run that keeps
    as many draws gives the time of start-up and merge.
    """
    text = Path(write_example("bodin-joint", Path(), force=True)).read_text()

    def seconds(python: str, count: int) -> float:
        sampler = f"chains = 1\nburn_in = 900\nsteps = {900 + count}\nthin = {count // 500}"
        own = text.replace("[2, 50]", "7").replace("steps = 800_000", sampler)
        Path("dry.toml").write_text(own)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        words = [python, "-m", "hpcinv", "dry.toml", "--force", "--no-report"]
        subprocess.run(words, check=True, capture_output=True)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    pythons, counts = (sys.executable, release_python()), (500, 500 + steps)
    trials = [
        [[seconds(python, count) for python in pythons] for count in counts] for _ in range(3)
    ]
    short, long = np.min(trials, axis=0)
    rates = steps / (long - short)
    return Ratio("plain steps of a dry run a second, against 0.1.0", *rates, at_least=0.97)


def measure(effort: float) -> Iterator[Ratio]:
    warnings.simplefilter("ignore", RuntimeWarning)  # pysurf96 casts padding that it never set
    table = elastic_layers(1e3 * KM[:-1], *elastic(VS))
    plan = evenly_sampled(TIME, 2.5, damped=True)
    trace = _native.receiver_function.ReceiverFunctionSolver(plan, Incidence(0.06))
    rates = calls_per_second(lambda: trace(table), lambda: peer_trace(KM, VS, len(TIME)))
    yield Ratio("receiver functions a second, against pyhk", *rates, at_least=30)
    kind = CurveKind("rayleigh", "phase", 0)
    curve = curve_solver([(kind, PERIODS)], spherical=False, gaps=False)
    arguments = (KM, *elastic(VS), PERIODS, "rayleigh", 1, "phase", True)
    rates = calls_per_second(lambda: curve(table), lambda: pysurf96.surf96(*arguments))
    yield Ratio("Rayleigh phase curves a second, against pysurf96", *rates, at_least=10)
    yield from against_disba()
    yield dry_steps(round(200_000 * effort))

    run, steps, peer_steps = example("bodin-joint"), int(300_000 * effort), int(6000 * effort)
    ensemble, seconds = timed_run(run | {"sampler": {"chains": CHAINS, "steps": steps}})
    ours = Outcome(probed(ensemble, "vs", PROBES), steps, seconds)
    yield from ratios(ours, bayesbay_run(dict(ensemble.observed_data), peer_steps), steps_goal=30)
