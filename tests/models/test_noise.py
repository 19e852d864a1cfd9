"""Likelihoods against dense linear algebra, and Guo's experiment with correlated noise."""

import numpy as np
import pytest
from scipy import linalg, stats
from support import example, problem_of, write_run

import hpcinv
from hpcinv.analysis.posterior import Posterior
from hpcinv.analysis.residuals import Fit, passes_runs_test
from hpcinv.cli import main
from hpcinv.config.schema import Noise
from hpcinv.models import model_of
from hpcinv.models.noise import NoiseModel, correlated_noise, resolve_noise
from hpcinv.models.state import LOG_LIKELIHOOD
from hpcinv.physics.custom.keys import CustomData
from hpcinv.physics.dataset import DataSet, Series
from hpcinv.physics.registry import solvers_of
from hpcinv.plan.run_file import read_run
from hpcinv.plan.simulate import simulate
from hpcinv.sampling.replica import Replica


def series_covariance(law, r, count):
    if law == "exponential":
        return linalg.toeplitz(r ** np.arange(count))
    to_innovations = np.eye(count) - r * np.eye(count, k=-1)
    return np.linalg.inv(to_innovations.T @ to_innovations)


@pytest.mark.parametrize("implicit", [False, True])
@pytest.mark.parametrize(
    ("law", "r"), [("none", 0), ("ar1", 0.8), ("ar1", -0.4), ("exponential", 0.85)]
)
def test_likelihood_matches_dense_algebra(law, r, implicit, simd):
    noise = {"correlation": law, "scale": "implicit" if implicit else [0.1, 9]}
    data = problem_of(example("mandolesi2", data={"noise": noise})).data[0]
    model, scale = NoiseModel(data, 0), 1.7
    predicted = data.observed + data.error * np.random.default_rng(0).normal(size=82)
    unit = linalg.block_diag(*[series_covariance(law, r, 41)] * 2)
    found = model.likelihood().log_likelihood(model.residuals(), predicted, scale, r)
    e = (data.observed - predicted) / data.error
    if implicit:
        scale = np.sqrt(e @ np.linalg.solve(unit, e) / 82)
    wanted = stats.multivariate_normal(cov=scale**2 * unit).logpdf(e) - np.log(data.error).sum()
    assert found == pytest.approx(wanted, rel=1e-11)


@pytest.mark.parametrize("law", ["ar1", "exponential"])
def test_simulated_noise_has_the_covariance_of_the_likelihood(law):
    rng = np.random.default_rng(0)
    draws = np.array([correlated_noise(law, 0.8, 5, rng) for _ in range(20_000)])
    np.testing.assert_allclose(np.cov(draws.T), series_covariance(law, 0.8, 5), atol=0.1)


def test_noise_parameters_follow_their_prior():
    sampler = {"prior_only": True, "steps": 1_000_000, "burn_in": 10_000, "thin": 2000}
    posterior = hpcinv.invert(example("coprod1", sampler=sampler)).posterior
    scale, r = posterior["mt_noise_scale"].ravel(), posterior["mt_noise_correlation"].ravel()
    assert stats.kstest(scale, "uniform", (0.2, 4.8)).pvalue > 1e-4
    assert stats.binomtest(np.count_nonzero(r), len(r)).pvalue > 1e-4
    assert stats.kstest(r[r != 0], "uniform", (-0.5, 1.5)).pvalue > 1e-4


def test_runs_test_has_its_level_and_power():
    rng = np.random.default_rng(0)
    assert passes_runs_test(rng.normal(size=(4000, 40))).mean() == pytest.approx(0.95, abs=0.02)
    slow = np.array([correlated_noise("ar1", 0.8, 40, rng) for _ in range(500)])
    assert passes_runs_test(slow).mean() < 0.15


@pytest.mark.slow
def test_guo_eight_layers_with_and_without_correlation():
    """Over the first eight draws of the noise: the earth absorbs much of some, little of others."""
    run = example("guo-ar1", sampler={"steps": 150_000, "burn_in": 50_000, "temperatures": 1})
    run["sampler"] |= {"chains": 2, "thin": 200}
    noises = {"right": run["data"][0]["noise"], "wrong": {"scale": "implicit"}}
    shares, covered = {"right": [], "wrong": []}, 0
    for seed in range(1, 9):
        simulate(*read_run(run | {"seed": seed}), force=True)
        for name, noise in noises.items():
            changes = {"output": name, "data": [run["data"][0] | {"noise": noise}]}
            posterior = Posterior(hpcinv.invert(run | changes, force=True).path)
            shares[name] += Fit(posterior, posterior.problem.data[0]).runs_test_shares()
        r = hpcinv.load("right").posterior["mt_noise_correlation"]
        assert np.mean(r != 0) > 0.95
        covered += np.quantile(r, 0.025) < 0.8 < np.quantile(r, 0.975)
    assert covered >= 6  # 95 % intervals miss three of eight once in 170 times
    assert np.mean(shares["right"]) > 0.8 and np.median(shares["wrong"]) < 0.35, shares
    assert main(["report", "right", "wrong"]) == 0
    with open("right/comparison.html") as page:
        assert "draws that pass the runs test" in page.read()


@pytest.mark.parametrize(
    ("noise", "cause"),
    [
        ({"r": 0.5}, "need a law"),
        ({"correlation": "ar1", "r": 0.5, "switch": True}, "needs a range"),
        ({"correlation": "exponential", "r": 1}, "singular"),
        ({"tails": 4, "scale": "implicit"}, "neither an implicit scale"),
        ({"scale": [0, 1]}, "noise.scale"),
    ],
)
def test_impossible_noise_models_are_refused(noise, cause, capsys):
    assert main(["check", write_run(example("mandolesi2", data={"noise": noise}))]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("tails", [None, 1.0, 4.5])
@pytest.mark.parametrize(("law", "r"), [("none", 0), ("ar1", 0.7), ("exponential", 0.6)])
def test_pointwise_likelihood_matches_scipy(law, r, tails, simd):
    noise = {"correlation": law, "tails": tails, "relative": [0.01, 1], "additive": [1e-5, 1]}
    data = problem_of(example("mandolesi2", data={"noise": noise})).data[0]
    predicted = data.observed + data.error * np.random.default_rng(0).standard_cauchy(82)
    model, modulus = NoiseModel(data, 0), np.tile(np.hypot(*np.split(data.observed, 2)), 2)
    likelihood, residuals = model.likelihood(), model.residuals()
    for scale, relative, additive in ((1.3, 0.04, 0.002), (1.3, 0.1, 0.002)):
        sigma = np.sqrt((scale * data.error) ** 2 + (relative * modulus) ** 2 + additive**2)
        z = ((data.observed - predicted) / sigma).reshape(2, 41)
        width = np.r_[1, np.full(40, np.sqrt(1 - r**2) if law == "exponential" else 1)]
        innovations = z - r * np.c_[[0, 0], z[:, :-1]]
        family = stats.t(tails, scale=width) if tails else stats.norm(scale=width)
        wanted = family.logpdf(innovations).sum() - np.log(sigma).sum()
        parameters = scale, r, relative, additive, tails or 0
        assert likelihood.log_likelihood(residuals, predicted, *parameters) == pytest.approx(wanted)


@pytest.mark.parametrize(("name", "model"), [("zhou-wedge", {"cells": 20}), ("mandolesi2", {})])
def test_a_chain_keeps_the_likelihood_of_its_state_under_pointwise_noise(name, model):
    """Noise moves make no solve, and a move of a section solves only some of its stations."""
    noise = {"tails": [1, 30], "relative": [0.01, 0.3], "scale": [0.5, 2]}
    if name == "zhou-wedge":
        model = model | {"prior": {"mean": 2, "sill": 0.3, "range": 20, "lateral_range": 15}}
    problem = problem_of(example(name, data={"noise": noise}, model=model))
    replica = Replica(model_of(problem), solvers_of(problem.data), 0)
    replica.start()
    for step in range(100, 1000, 100):
        replica.chain.advance(step)
        kept = replica.state.copy()
        replica.chain.target.start(kept)
        assert replica.state[LOG_LIKELIHOOD] == pytest.approx(kept[LOG_LIKELIHOOD], rel=1e-9)


@pytest.mark.parametrize(
    "noise",
    [
        {},
        {"correlation": "ar1", "r": 0.6},
        {"correlation": "exponential", "r": 0.6},
        {"correlation": "exponential", "r": 0.6, "tails": 3.0, "relative": 0.1},
    ],
)
def test_a_gap_counts_for_nothing_and_parts_its_series(noise):
    """Against the same data as two series with no gap."""
    rng, settings = np.random.default_rng(0), CustomData(file="", solver="", noise=Noise(**noise))
    observed, predicted, error = rng.normal(size=11), rng.normal(size=11), rng.uniform(1, 2, 11)
    known, found = ~np.isin(np.arange(11), [0, 4, 5]), []
    with_gaps = [np.where(known, values, np.nan) for values in (observed, error)]
    for data, values in (
        (DataSet(settings, *with_gaps, [Series("", "", np.arange(11))]), predicted),
        (
            DataSet(
                settings,
                observed[known],
                error[known],
                [Series("", "", np.arange(n)) for n in (3, 5)],
            ),
            predicted[known],
        ),
    ):
        data.settings.noise = resolve_noise(data, "")
        model, levels = (
            NoiseModel(data, 0),
            (noise.get(key, 0.0) for key in ("r", "relative", "additive", "tails")),
        )
        found.append(model.likelihood().log_likelihood(model.residuals(), values, 1.3, *levels))
    assert found[0] == pytest.approx(found[1], rel=1e-12)
