"""Test 2 of Mandolesi et al. (2018): hpcinv's defaults against BayesBay with a numba solver."""

from collections.abc import Iterator

import bayesbay as bb
import numba
import numpy as np

from benchmarks.bayesbay_peer import Outcome, ratios, seed, timed
from benchmarks.measuring import Ratio, example, probed, timed_run
from hpcinv.base.arrays import Array
from hpcinv.base.constants import MU0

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


def bayesbay_run(frequency: Array, observed: Array, error: Array, steps: int) -> Outcome:
    """Its sorted sites serve as interface depths, which makes its prior the paper's."""
    seed()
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
    kept, seconds = timed(inversion, steps, thin=50)
    draws = zip(kept["stack.discretization"], kept["stack.rho"], kept["base.rho"], strict=True)
    rows = [
        [*np.append(rho, last)[np.searchsorted(z, PROBES)], len(z) + 1] for z, rho, last in draws
    ]
    return Outcome(np.reshape(rows, (CHAINS, -1, len(PROBES) + 1)), steps, seconds)


def measure(effort: float) -> Iterator[Ratio]:
    run = example("mandolesi2")
    ensemble, seconds = timed_run(run)
    ours = Outcome(probed(ensemble, "log10_resistivity", PROBES), run["sampler"]["steps"], seconds)
    data = ensemble.observed_data
    frequency = np.split(data["mt_axis"], 2)[0]
    peer = bayesbay_run(frequency, data["mt"], data["mt_error"], int(300_000 * effort))
    yield from ratios(ours, peer, steps_goal=60, ess_goal=500)
