"""The field model: its priors, its moves, and Zhou's experiments."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import (
    FIELD,
    at_depth,
    command,
    example,
    needs_field,
    problem_of,
    tuned_replica,
    write_run,
)

import hpcinv
from hpcinv._native.chain import Chain
from hpcinv.analysis.mixing import rhat_and_ess
from hpcinv.cli import main
from hpcinv.models import model_of
from hpcinv.models.geostatistics import correlation, degrees_of_freedom
from hpcinv.models.lateral import correlated
from hpcinv.models.state import LOG_LIKELIHOOD
from hpcinv.physics.fdem.method import FDEM
from hpcinv.physics.registry import solvers_of
from hpcinv.sampling.replica import Replica

DISTANCE = np.cumsum([0, 3, 20, 1, 9, 30, 12, 12, 150, 6, 25, 8.0])
SAMPLED = {"mean": [1.5, 3], "sill": [0.05, 0.8], "range": [10, 40], "lateral_range": 60}
WHOLE_LINE = "Hamiltonian, whole line"


def uneven_line(prior, cells=20, **sampler):
    stations = [{"distance": x, "thickness": [20, 15]} for x in DISTANCE]
    run = example("zhou-wedge", model={"cells": cells, "max_depth": 80, "prior": prior})
    run["reference"]["stations"], run["sampler"] = stations, sampler
    assert main(["simulate", write_run(run), "--force"]) == 0
    return run


@pytest.mark.parametrize(
    ("variogram", "method", "reach"),
    [(v, "pcn", 25) for v in ("gaussian", "exponential", "spherical")]
    + [
        ("gaussian", "fft_ma", 25),
        ("gaussian", "pcn", [24.9, 25.1]),
        ("exponential", "pcn", [24.9, 25.1]),
    ],
)
@pytest.mark.slow
def test_prior_only_reproduces_the_covariance(variogram, method, reach):
    prior = {"mean": 2, "sill": 0.3, "range": reach, "lateral_range": 60, "variogram": variogram}
    thin = 100 if method == "fft_ma" else 12
    run = uneven_line(
        prior, prior_only=True, method=method, steps=thin * 1100, burn_in=thin * 100, thin=thin
    )
    run["sampler"]["redraw"] = 100 if method == "fft_ma" else None
    ensemble = hpcinv.invert(run)
    values = ensemble.posterior["log10_resistivity"].reshape(4000, -1)
    lags = (np.subtract.outer(x, x) / r for x, r in ((DISTANCE, 60), (ensemble.depth, 25)))
    wanted = np.kron(*(correlation(variogram, lag) for lag in lags))
    ess = rhat_and_ess(ensemble.posterior["log10_resistivity"])[1].min()
    errors = (np.cov(values.T) / 0.3 - wanted) / np.sqrt((1 + wanted**2) / ess)
    assert ess > 1000 and abs(errors).max() < 5
    assert values.mean() == pytest.approx(2, abs=0.02)

    operator = model_of(problem_of(run)).prior
    along = operator.lateral.columns(0, operator.lateral.knots, slice(None))
    down = operator.basis * operator.amplitudes[len(operator.amplitudes) // 2, :, None]
    np.testing.assert_allclose(np.kron(along @ along.T, down.T @ down), wanted, atol=3e-3)


@pytest.mark.parametrize("seed", range(10))
def test_soundings_far_apart_get_one_knot_each_and_the_same_covariance(seed):
    distance = np.cumsum(np.random.default_rng(seed).uniform(25, 110, 60))
    lateral = correlated("gaussian", distance, 60)
    along = lateral.columns(0, lateral.knots, slice(None))
    wanted = correlation("gaussian", np.subtract.outer(distance, distance) / 60)
    assert lateral.knots == 60
    np.testing.assert_allclose(along @ along.T, wanted, atol=3e-3)
    np.testing.assert_allclose(along @ lateral.level(), 1)


@pytest.mark.slow
def test_one_hard_sounding_does_not_stall_the_line():
    run = uneven_line({"mean": 2, "sill": 0.25, "range": 25, "lateral_range": 2})
    ess = []
    for error_factor in (1, 1e-3):
        problem = problem_of(run | {"sampler": {"steps": 10**6, "burn_in": 4000}})
        problem.data[0].error[5] *= error_factor
        replica = tuned_replica(problem)
        field, values = replica.chain.target, []
        for _ in range(400):
            replica.chain.advance(replica.chain.step + 40)
            values.append(
                field.state[field.values_start : field.predicted_start].reshape(12, -1).copy()
            )
        ess.append(np.delete(rhat_and_ess(np.array([values]))[1], 5, axis=0))
    assert np.median(ess[1]) > 0.7 * np.median(ess[0]) > 50


def test_init_has_a_section_sample_what_its_run_file_leaves_open():
    prior = hpcinv.suggest(uneven_line({"sill": 0.3}))["model"]["prior"]
    assert prior["sill"] == 0.3 and prior["range"] == [6.7, 20]
    assert prior["mean"][0] < 2 < prior["mean"][1]
    assert "range" not in hpcinv.suggest(uneven_line(None, method="fft_ma"))["model"]["prior"]
    assert problem_of(uneven_line(None)).run.model.prior.sill == 0.25


def test_uncorrelated_uniform_prior():
    model = {"cells": 10, "prior": "uniform", "log10_resistivity": [1, 3]}
    sampler = {"prior_only": True, "steps": 5000, "thin": 10}
    ensemble = hpcinv.invert(example("zhou-1d", model=model, sampler=sampler))
    values = ensemble.posterior["log10_resistivity"]
    assert stats.kstest(values.ravel(), "uniform", (1, 2)).pvalue > 1e-4
    assert abs(np.corrcoef(values.reshape(-1, 10).T) - np.eye(10)).max() < 0.12


@pytest.mark.parametrize("with_ratio", [True, False])
@pytest.mark.parametrize(
    "name",
    [
        "Gauss-Newton pCN",
        "Hamiltonian",
        "Hamiltonian, learnt force",
        WHOLE_LINE,
        "redraw deviates",
        "prior mean",
        "prior sill",
        "prior range",
    ],
)
@pytest.mark.slow
def test_tuned_moves_keep_the_prior_and_need_their_ratio(name, with_ratio, monkeypatch):
    """Each is tuned on the data, and then applied to exact draws from the prior."""
    if name.endswith("learnt force"):
        monkeypatch.setattr(FDEM, "rough", lambda *_: None)
        name = "Hamiltonian"
    fft = name == "redraw deviates"
    run = uneven_line(
        SAMPLED | ({"range": 20} if fft else {}), 8, method="fft_ma" if fft else "pcn"
    )
    run["data"][0]["rows"] = [1, 2]
    model, rng = model_of(problem_of(run)), np.random.default_rng(0)
    full = model.chain(solvers_of(model.problem.data), np.random.SeedSequence(0))
    model.start(full, rng)
    full.advance(500)
    full.moves[0].retune()
    move, field = next(move for move in full.moves if move.name == name), full.target
    chain, moved, changed = Chain(field, [move], np.random.SeedSequence(1), 0, 1), [], 0
    steps = {} if "kernel" in move.memory else {"Hamiltonian": 0.02, WHOLE_LINE: 0.05}
    chain.tallies[0, 0] = steps.get(name, 0.6)
    for _ in range(2500):
        field.adopt(model.draw_state(chain, rng))
        for _ in range(15):
            candidate, log_ratio, log_prior = chain.preview(0)
            changed += abs(log_ratio) > 1e-9 and np.isfinite(log_ratio)
            if np.log(chain.uniform()) < log_prior + (log_ratio if with_ratio else 0):
                field.adopt(candidate)
        moved.append(field.state[field.model_start :][: 3 + field.knots * field.modes].copy())
    hyper, deviates = np.split(np.array(moved), [3], axis=1)
    tests = [stats.kstest((deviates**2).sum(axis=1), "chi2", (deviates.shape[1],))]
    tests += [stats.kstest(column, "norm") for column in deviates.T]
    for column, key in zip(hyper.T, ("mean", "sill", "range")[: 3 - fft], strict=False):
        tests.append(stats.kstest(column, "uniform", (SAMPLED[key][0], np.ptp(SAMPLED[key]))))
    assert bool(changed) == (name != "prior mean")  # a shift has no Jacobian
    assert (min(test.pvalue for test in tests) > 1e-6) == (with_ratio or not changed)


@pytest.mark.slow
def test_paths_of_the_whole_line_alone_sample_the_prior_of_the_mean_sill_and_range():
    """The data count for nothing, so the paths are long and meet the bounds."""
    problem = problem_of(sampled_line())
    problem.data[0].error[:] *= 1e6
    replica = Replica(model_of(problem), solvers_of(problem.data), 0)
    replica.start()
    field, draws = replica.chain.target, np.empty((3000, len(replica.state)))
    (move,) = (move for move in replica.chain.moves if move.name == WHOLE_LINE)
    chain = Chain(field, [move], np.random.SeedSequence(1), 200, 5)
    assert chain.advance(200 + 5 * len(draws), draws) == len(draws)
    for column, key in zip(draws.T[field.model_start :], ("mean", "sill", "range"), strict=False):
        assert (
            stats.kstest(column, "uniform", (SAMPLED[key][0], np.ptp(SAMPLED[key]))).pvalue > 1e-4
        )
    assert draws[:, field.deviates_start : field.sums_start].var() == pytest.approx(1, abs=0.02)


def sampled_line(**sampler):
    run = uneven_line(SAMPLED | {"lateral_range": 2}, 10, **sampler)
    run["data"][0]["rows"] = [1, 4]
    return run


def tallies_of(run):
    chain = tuned_replica(problem_of(run)).chain
    chain.advance(chain.step + 4000)
    return dict(zip((move.name for move in chain.moves), chain.tallies, strict=True))


def test_a_path_under_the_adjoint_is_long_and_is_accepted(simd):
    tallies = tallies_of(sampled_line(steps=10**6, burn_in=8000, thin=20))
    for name, least in (("Hamiltonian", 0.6), (WHOLE_LINE, 0.5)):
        step, _, proposed, accepted, _ = tallies[name]
        assert step > 0.1 and accepted > least * proposed > 0
    assert tallies[WHOLE_LINE][2] > 0.4 * tallies["Hamiltonian"][2]


def mislead(monkeypatch, factor):
    honest = FDEM.rough

    def rough(self, data):
        found = honest(self, data)
        return found._replace(matrix=factor * found.matrix)

    monkeypatch.setattr(FDEM, "rough", rough)


def test_a_section_leaves_out_most_paths_of_a_line_that_fail(monkeypatch):
    mislead(monkeypatch, 1.5)
    tallies = tallies_of(sampled_line(steps=10**6, burn_in=4000, thin=20))
    assert tallies[WHOLE_LINE][2] < 0.1 * tallies["Hamiltonian"][2]


@pytest.mark.slow
def test_a_wrong_rough_solver_leaves_a_sections_posterior_as_it_is(monkeypatch):
    """It is off by a third of an error, which would shift the log-likelihood's mean."""
    run = sampled_line(steps=42_000, burn_in=2000, thin=20)
    with monkeypatch.context() as patch:
        patch.setattr(FDEM, "rough", lambda *_: None)
        plain = hpcinv.invert(run, output="plain")
    mislead(monkeypatch, 1.017)
    found = [
        np.dstack(
            [each.sample_stats["log_likelihood"], each.posterior["log10_resistivity"][..., 0]]
            + [each.posterior[f"prior_{name}"] for name in ("mean", "sill", "range")]
        )
        for each in (plain, hpcinv.invert(run))
    ]
    error = np.sqrt(sum(v.var(axis=(0, 1)) / rhat_and_ess(v)[1] for v in found))
    assert (abs(np.subtract(*(v.mean(axis=(0, 1)) for v in found))) < 4 * error).all()


def test_local_updates_agree_with_solving_the_whole_line():
    run = uneven_line(SAMPLED | {"lateral_range": 20})
    run["data"][0]["noise"] = {"scale": [0.5, 3], "correlation": "ar1"}
    model = model_of(problem_of(run))
    chain = model.chain(solvers_of(model.problem.data), np.random.SeedSequence(0))
    model.start(chain, np.random.default_rng(0))
    chain.advance(3000)
    state = chain.target.state.copy()
    assert model.sweep() > 4 and chain.target.start(state)
    np.testing.assert_allclose(chain.target.state, state, rtol=1e-9)
    assert state[LOG_LIKELIHOOD] > -2000


@pytest.mark.parametrize("reach", [25, [10, 40]])
def test_the_basis_does_not_depend_on_the_linear_algebra_library(reach, monkeypatch):
    """Another may flip eigenvectors and round otherwise, on another node or after a resume."""
    problem = problem_of(example("zhou-1d", model={"prior": {"mean": 2, "range": reach}}))
    basis, rng = model_of(problem).prior.basis, np.random.default_rng(0)
    eigh, rfft = np.linalg.eigh, np.fft.rfft
    monkeypatch.setattr(np.linalg, "eigh", lambda matrix: (eigh(matrix)[0], -eigh(matrix)[1]))
    monkeypatch.setattr(np.fft, "rfft", lambda x: rfft(x + 1e-15 * rng.normal(size=x.shape)))
    np.testing.assert_allclose(model_of(problem).prior.basis, basis, atol=1e-12)


def test_a_field_too_large_to_tune_is_refused():
    prior = {"mean": 2, "sill": 0.3, "range": [0.2, 500], "variogram": "exponential"}
    run = example("zhou-1d", model={"cells": 1000, "prior": prior})
    with pytest.raises(hpcinv.InputError, match="the limit is 2 GB"):
        hpcinv.invert(run)


def test_degrees_of_freedom_are_the_papers():
    for cells, reach, printed in ((150, 25, 17.8), (900, 100, 32), (1050, 125, 30)):
        found = degrees_of_freedom("gaussian", (np.arange(cells), reach))
        assert round(found, 1 if cells == 150 else 0) == printed


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("zhou-1d", ["reference model: mean 2.446, sill 0.249, range 23.8 m", "freedom: 17.8 of"]),
        ("zhou-wedge", ["106.8 of 900 cells", "variance: 56", "chain of cells: 32.1"]),
    ],
)
@pytest.mark.slow
def test_prior_command(name, facts, caplog):
    assert main(["prior", write_run(example(name))]) == 0
    assert all(fact in caplog.text for fact in facts)
    assert Path("out/figures/prior_variogram.png").exists()


def test_sengpiel_prior_halves_the_range_and_doubles_the_sill():
    prior = problem_of(example("zhou-1d", model={"prior": "sengpiel"})).run.model.prior
    assert 1.88 < prior.mean < 1.93 and 25 < 2 * prior.range < 38 and 0.02 < prior.sill / 2 < 0.041


@pytest.mark.parametrize(("method", "steps"), [("pcn", 30_000), ("fft_ma", 70_000)])
@pytest.mark.slow
def test_both_samplers_give_the_tabulated_posterior(method, steps):
    """The table is from an independent implementation, whose samplers agreed to 0.03."""
    ensemble = hpcinv.invert(example("zhou-1d", sampler={"method": method, "steps": steps}))
    values = ensemble.posterior["log10_resistivity"][..., [12, 32, 62, 122]]
    mean, std = np.array([[2.342, 1.285, 2.508, 2.491], [0.137, 0.105, 0.432, 0.479]])
    ess = rhat_and_ess(values)[1]
    error = std * np.sqrt(1 / ess + 1 / 10_000)
    assert ess.min() > 100
    assert (abs(values.mean(axis=(0, 1)) - mean) < 4 * error).all()
    assert (abs(values.std(axis=(0, 1)) - std) < 4 * error).all()


@pytest.mark.slow
def test_the_wedge_is_recovered():
    ensemble = hpcinv.invert(example("zhou-wedge", sampler={"steps": 3000, "burn_in": 1000}))
    assert rhat_and_ess(ensemble.posterior["log10_resistivity"])[0].max() < 1.1
    conductivity = 10.0 ** -ensemble.posterior["log10_resistivity"][..., :60]
    conductance = np.median(conductivity.sum(axis=-1), axis=(0, 1))
    wedge = 9 + 3 * np.arange(6)
    np.testing.assert_allclose(conductance, 20 / 200 + wedge / 20 + (40 - wedge) / 500, rtol=0.2)
    np.testing.assert_allclose(ensemble.summary()["mean"].argmin(axis=1), 20 + wedge / 2, atol=4)


@pytest.mark.slow
def test_field_model_serves_mt():
    model = {"kind": "field", "layers": None, "min_thickness": None, "log10_resistivity": None}
    run = example(
        "mandolesi1", model=model | {"max_depth": 5000, "cells": 50}, sampler={"steps": 30_000}
    )
    mean = hpcinv.invert(run).summary()["mean"]
    assert 10 <= mean.argmin() < 20 and mean.min() < 2.2 < 2.7 < mean[3]


def test_layers_find_the_true_height():
    model = {
        "kind": "layers",
        "cells": None,
        "prior": None,
        "layers": [1, 6],
        "log10_resistivity": [1, 3],
    }
    data = {"file": "low.csv", "height": 33, "height_uncertainty": 5, "simulate": {"error": 0.01}}
    run = example("zhou-1d", model=model, data=data | {"height": 30}, sampler={"steps": 100_000})
    run["reference"] |= {"thickness": [15], "resistivity": [12, 100]}
    assert main(["simulate", write_run(run)]) == 0
    run["data"][0] |= data | {"errors": {"relative": 0.01, "floor_ppm": 0}}
    ensemble = hpcinv.invert(run)
    assert np.median(ensemble.posterior["height"]) == pytest.approx(30, abs=1)
    assert np.median(at_depth(ensemble, "log10_resistivity", 6)) == pytest.approx(1.08, abs=0.1)


@pytest.mark.slow
def test_sections_run_with_tempering_and_workers():
    sampler = {"steps": 300, "chains": 2, "temperatures": 2, "swap_every": 10, "workers": 1}
    log = command(write_run(uneven_line(SAMPLED, **sampler)), "--no-report", ranks=4)
    assert "round trips" in log
    assert hpcinv.load("out").posterior["log10_resistivity"].shape[2:] == (12, 20)


@needs_field
@pytest.mark.slow
def test_a_real_line_is_fitted():
    folder = FIELD / "airborne" / "geobipy_resolve"
    data = {
        "kind": "fdem",
        "file": folder / "Resolve_small.txt",
        "system": folder / "FdemSystem2.stm",
    }
    data |= {"coils": [{"frequency": 3345, "exclude": True}], "rows": [1, 81], "every": 4}
    sampler = {"steps": 14_000, "burn_in": 12_000, "chains": 1}
    ensemble = hpcinv.invert({"model": {"kind": "field"}, "data": [data], "sampler": sampler})
    assert ensemble.posterior["log10_resistivity"].shape[2:] == (21, 50)
    assert np.median(ensemble.sample_stats["fdem_chi2"]) / 210 < 1.5
