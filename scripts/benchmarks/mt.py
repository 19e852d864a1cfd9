"""Test 2 of Mandolesi et al. (2018): hpcinv's defaults against BayesBay with a numba solver."""

import random
import time
from collections.abc import Iterator

import bayesbay as bb
import numba
import numpy as np

from benchmarks.measuring import Ratio, example, lowest_ess, probed, timed_run
from hpcinv.arrays import Array
from hpcinv.constants import MU0

PROBES = np.array([300.0, 800.0, 2000.0, 3100.0, 5000.0])
CHAINS = 4


@numba.njit(fastmath=True, error_model="numpy")
def response(root: Array, bottoms: Array, log_rho: Array, half_space: float) -> Array:
    """Re Z and Im Z; `root` is sqrt(omega mu0 / 2). Opaque layers take a short cut."""
    w = np.full(len(root), complex(10 ** (half_space / 2)))
    for j in range(len(bottoms) - 1, -1, -1):
        s = 10 ** (log_rho[j] / 2)
        path = 2 * (bottoms[j] - (bottoms[j - 1] if j else 0.0)) / s
        for i in range(len(root)):
            x = path * root[i]
            if x > 37:
                w[i] = s
            else:
                echo = (w[i] - s) * np.exp(-x) * complex(np.cos(x), -np.sin(x))
                below = w[i] + s - echo
                w[i] = (w[i] + s + echo) * below.conjugate() * (s / (below.real**2 + below.imag**2))
    return np.concatenate((root * (w.real - w.imag), root * (w.real + w.imag)))


def bayesbay_run(
    frequency: Array, observed: Array, error: Array, steps: int
) -> tuple[Array, float]:
    """Its sorted sites serve as interface depths, which makes its prior the paper's."""
    random.seed(1)
    np.random.seed(1)
    root = np.sqrt(np.pi * MU0 * frequency)
    response(root, PROBES, np.ones(5), 1.0)

    def values() -> list[bb.prior.UniformPrior]:
        return [bb.prior.UniformPrior("rho", vmin=-0.5, vmax=3.5, perturb_std=0.3)]

    def forward(state: bb.State) -> Array:
        stack = state["stack"]
        return response(root, stack["discretization"], stack["rho"], state["base"]["rho"][0])

    stack = bb.discretization.Voronoi1D(
        "stack", vmin=0.0, vmax=1e4, perturb_std=200.0, n_dimensions_min=1, n_dimensions_max=100,
        n_dimensions_init_range=0.1, parameters=values(), birth_from="prior",
    )  # fmt: skip
    base = bb.parameterization.ParameterSpace("base", n_dimensions=1, parameters=values())
    target = bb.likelihood.Target("z", observed, covariance_mat_inv=error**-2)
    inversion = bb.BayesianInversion(
        bb.parameterization.Parameterization([stack, base]),
        bb.likelihood.LogLikelihood(targets=[target], fwd_functions=[forward]),
        n_chains=CHAINS,
        save_dpred=False,
    )
    # By default a third of its steps would go to the half-space.
    weights = [*inversion.perturbation_weights[:-1], 0.5]
    inversion.set_perturbation_funcs(inversion.perturbation_funcs, weights)
    began = time.process_time()
    inversion.run(
        n_iterations=steps, burnin_iterations=steps // 5, save_every=50, verbose=False,
        parallel_config={"n_jobs": 1},
    )  # fmt: skip
    seconds, kept = time.process_time() - began, inversion.get_results()
    draws = zip(kept["stack.discretization"], kept["stack.rho"], kept["base.rho"], strict=True)
    rows = [
        [*np.append(rho, last)[np.searchsorted(z, PROBES)], len(z) + 1] for z, rho, last in draws
    ]
    return np.reshape(rows, (CHAINS, -1, len(PROBES) + 1)), seconds


def measure(effort: float) -> Iterator[Ratio]:
    run = example("mandolesi2")
    steps = run["sampler"]["steps"]
    ensemble, seconds = timed_run(run)
    ess = lowest_ess("hpcinv", probed(ensemble, "log10_resistivity", PROBES))
    data, peer_steps = ensemble.observed_data, int(300_000 * effort)
    frequency = np.split(data["mt_axis"], 2)[0]
    values, peer_seconds = bayesbay_run(frequency, data["mt"], data["mt_error"], peer_steps)
    peer_ess = lowest_ess(f"BayesBay {bb.__version__}", values)
    rates = CHAINS * steps / seconds, CHAINS * peer_steps / peer_seconds
    yield Ratio("steps per CPU-second", *rates, at_least=60)
    yield Ratio("lowest ESS per CPU-second", ess / seconds, peer_ess / peer_seconds, at_least=500)
