"""The airborne solver against empymod, the two field samplers, and the growth of a section."""

import itertools
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import empymod
import numpy as np

from benchmarks.measuring import Ratio, calls_per_second, example, lowest_ess, timed_run
from hpcinv import _native
from hpcinv.base.arrays import Array
from hpcinv.models import model_of
from hpcinv.physics.arguments import resistive_layers
from hpcinv.physics.fdem.hankel import hankel_rule
from hpcinv.physics.registry import solvers_of
from hpcinv.plan.prepare import prepare
from hpcinv.plan.run_file import read_run
from hpcinv.plan.simulate import simulate
from hpcinv.sampling.replica import Replica

FREQUENCY = np.array([320.0, 1500.0, 6800.0, 22000.0, 100000.0])


def solver_rates(thickness: Array, rho: Array) -> tuple[float, float]:
    """Every layer changes on every call, so no cache can answer."""
    earths = rho * np.exp(0.1 * np.random.default_rng(0).standard_normal((2000, len(rho))))
    tables = itertools.cycle([resistive_layers(thickness, earth) for earth in earths])
    plain, rule = itertools.cycle(earths), hankel_rule("HCP", 8.0, (30.0, 30.0))
    solver = _native.fdem.FDEMSolver([(f, *rule) for f in FREQUENCY])
    none = np.zeros(len(rho) + 1)
    fixed = {"src": [0, 0, -30], "rec": [8, 0, -30], "freqtime": FREQUENCY, "ab": 66, "verb": 0}
    fixed |= {"depth": np.r_[0, thickness.cumsum()], "epermH": none, "epermV": none}
    fixed |= {"xdirect": None, "htarg": {"dlf": "key_201_2009"}}
    return calls_per_second(
        lambda: solver(next(tables), 30.0),
        lambda: empymod.dipole(res=np.r_[1e20, next(plain)], **fixed),
    )


def section_cost(stations: int) -> tuple[float, float]:
    """CPU milliseconds for a sweep, and the peak megabytes of a tuned chain."""
    run = example("zhou-wedge")
    run["model"] |= {"cells": 50, "prior": run["model"]["prior"] | {"lateral_range": 60.0}}
    run["reference"]["stations"] = [
        {"distance": 20 * i, "thickness": [20, 15]} for i in range(stations)
    ]
    simulate(read_run(run)[0], Path(), force=True)
    problem = prepare(*read_run(run))
    tracemalloc.start()
    model = model_of(problem)
    replica = Replica(model, solvers_of(problem.data), 0, buffer_bytes=0)
    replica.start()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    began = time.process_time()
    replica.chain.advance(5000)
    return 1e3 * (time.process_time() - began) / 5000 * model.sweep(), peak / 1e6


def measure(effort: float) -> Iterator[Ratio]:
    rho = np.array([200.0, 20.0, 500.0])
    rates = solver_rates(np.ones(149), np.repeat(rho, [25, 20, 105]))
    yield Ratio("150-layer responses a second, against empymod", *rates, at_least=150)
    rates = solver_rates(np.array([25.0, 20.0]), rho)
    yield Ratio("3-layer responses a second", *rates, at_least=50)

    run, gains = example("zhou-1d"), []
    for method, steps in (("pcn", int(50_000 * effort)), ("fft_ma", int(200_000 * effort))):
        sampler = {"method": method, "steps": steps, "burn_in": steps // 10, "thin": 10}
        values = timed_run(run | {"sampler": sampler})[0].posterior["log10_resistivity"]
        gains.append(1000 * lowest_ess(method, values) / (len(values) * steps))
    yield Ratio("worst-cell ESS per 1000 forward calls, pCN against FFT-MA", *gains, at_least=20)

    (short_time, short_memory), (long_time, long_memory) = section_cost(21), section_cost(210)
    yield Ratio("ms a sweep, 210 stations against 21", long_time, short_time, at_most=15)
    yield Ratio("MB a chain, 210 stations against 21", long_memory, short_memory, at_most=15)
