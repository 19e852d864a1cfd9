"""Invented soundings that a bare run file gets wrong. `init` must get them right, with no edit."""

import numpy as np
import pytest
from support import at_depth, case, problem_of

import hpcinv
from hpcinv.physics.properties import RESISTIVITY, VS

# Depth in metres, and the truth there in ohm m or km/s.
TRUTHS = {
    "one_outlier": {1000: 100, 5000: 100, 30_000: 100},
    "broadband": {10: 10, 100: 200, 2000: 5000, 30_000: 900},
    "resistive_basement": {20: 70, 120: 5, 4000: 1e5},
    "wild_last_period": {1000: 100, 30_000: 100},
    "bedrock_prior": {5: 0.18, 25: 1.2},
    "sediment": {500: 0.8, 10_000: 3.6, 45_000: 4.5},
    "channel_wave": {0.6: 0.115, 2: 0.15, 6: 0.19, 13: 0.2},
    "long_table": {10_000: 3.6, 45_000: 4.5},
    "misfit_called_converged": {20: 300, 135: 300},
    "saline_thin_resistors": {1: 20, 4: 0.7, 10: 0.7},
}
# The interval must also be narrow at one depth: by default the first, and within these factors.
WIDEST = {"log10_resistivity": 10, "vs": 1.5}
RESOLVED = {
    "resistive_basement": (120, 10),  # EM data resolve the conductor, and not its cover
    "saline_thin_resistors": (4, 10),
    "misfit_called_converged": (20, 30),  # six sound data over resistive ground resolve little
}
# These two take minutes to converge, and are judged sooner.
CEILINGS = {"bedrock_prior": 200_000, "channel_wave": 200_000}


@pytest.mark.slow
@pytest.mark.parametrize("name", TRUTHS)
def test_init_gives_intervals_that_hold_the_truth(name):
    run = hpcinv.suggest(case(name))
    own = VS if "vs" in run["model"] else RESISTIVITY
    ensemble = hpcinv.invert(run | {"sampler": {"max_steps": CEILINGS.get(name)}})
    resolved, factor = RESOLVED.get(name, (min(TRUTHS[name]), WIDEST[own.name]))
    for depth, truth in TRUTHS[name].items():
        low, high = np.quantile(own.level_of(at_depth(ensemble, own.name, depth)), [0.025, 0.975])
        assert low < np.log10(truth) < high, depth
        assert depth != resolved or high - low < np.log10(factor)
    assert name in CEILINGS or (ensemble.converged and ensemble.checks["prior"].passed)
    assert ensemble.checks["fit"].passed or name == "misfit_called_converged", ensemble.checks


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("broadband", 'model.depth_prior = "log" (the data span'),
        ("wild_last_period", "model.max_depth = 100000 (the depth"),
        ("long_table", "rf.time = [-5, 30] (the crust"),
        ("channel_wave", "dispersion.surface_modes = true (a wave"),
        ("sediment", "model.vs = [0.3, 5.2] (wide"),
        ("saline_thin_resistors", "so thin extremes are rare"),
    ],
)
def test_a_bare_run_file_gets_one_line_of_advice(name, advice):
    line = problem_of(case(name)).advice
    assert advice in line and "\n" not in line


@pytest.mark.parametrize(
    ("name", "steps", "check", "cause"),
    [
        ("one_outlier", 100_000, "fit", "the data at 1"),
        ("resistive_basement", 200_000, "prior", "against its upper bound"),
        ("bedrock_prior", 20_000, "prior", "against its upper bound"),
        pytest.param(
            "sediment", 200_000, "prior", "against its lower bound", marks=pytest.mark.slow
        ),
        ("misfit_called_converged", 50_000, "fit", "times what the noise allows"),
    ],
)
def test_a_bare_run_file_is_told_what_is_wrong(name, steps, check, cause):
    found = hpcinv.invert(case(name, sampler={"steps": steps, "chains": 2, "thin": steps // 500}))
    assert not found.trusted and cause in found.checks[check].message, found.checks
