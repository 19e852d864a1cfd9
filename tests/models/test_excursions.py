"""Excursions on a surrogate: they pay where it is good, and are exact however poor it is."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy import stats
from support import (
    assert_same_samples,
    at_depth,
    command,
    example,
    problem_of,
    stop_at,
    tuned_replica,
    write_run,
)

import hpcinv
from hpcinv._native.chain import Plan
from hpcinv.analysis.mixing import rhat_and_ess
from hpcinv.models import excursions
from hpcinv.models.state import N_LAYERS
from hpcinv.physics.fdem.method import FDEM

LAYERS = {"kind": "layers", "cells": None, "prior": None, "layers": [16, 30]}
HEAVY_TAILS = {"tails": [1, 30], "relative": [0.003, 0.3]}


def airborne(sampler, **data):
    return example("zhou-1d", model=LAYERS, data=data) | {"sampler": sampler}


def tuned(run):
    return tuned_replica(problem_of(run))


def acceptance(chain):
    return chain.tallies[-1, 3] / chain.tallies[-1, 2]


@pytest.fixture(params=["rough", "learnt"])
def surrogate(request, monkeypatch):
    if request.param == "learnt":
        monkeypatch.setattr(FDEM, "rough", lambda *_: None)


@pytest.mark.parametrize("data", [{}, {"noise": HEAVY_TAILS, "height_uncertainty": 2}])
def test_a_surrogate_of_airborne_data_carries_many_steps(data, surrogate, simd):
    chain = tuned(airborne({"steps": 10**6, "burn_in": 12_000}, **data)).chain
    chain.advance(chain.step + 3000)
    assert chain.moves[-1].name == excursions.NAME and acceptance(chain) > 0.4
    assert chain.tallies[:-1, 2].sum() > 8 * chain.tallies[-1, 2]
    state = chain.target.state.copy()
    assert chain.target.start(state)  # what is kept is the true response, and its likelihood
    np.testing.assert_allclose(chain.target.state, state, rtol=1e-12)


def erratic(layers, frequency):
    return np.full(len(frequency), np.sin(1e4 * np.log(layers.resistivity).sum()))


def test_data_that_cannot_be_learnt_keep_their_solver():
    Path("one.csv").write_text("frequency,value,error\n1,0.5,0.7\n")
    run = {
        "model": {"max_depth": 1000, "layers": [1, 5], "log10_resistivity": [0, 3]},
        "data": [
            {"kind": "custom", "file": "one.csv", "solver": solver, "name": solver.__name__}
            for solver in (erratic, top_value)
        ],
        "sampler": {"steps": 10**6, "burn_in": 2000},
    }
    assert tuned(run).chain.moves[-1].memory["in use"].tolist() == [0, 1]


@pytest.mark.parametrize("name", ["mandolesi2", "bodin-joint"])
def test_rough_solvers_carry_long_excursions(name, simd):
    chain = tuned(example(name, sampler={"steps": 10**7, "burn_in": 8000, "thin": 100})).chain
    chain.advance(chain.step + 5000)
    assert chain.moves[-1].memory["in use"].all() and acceptance(chain) > 0.6
    assert chain.tallies[:-1, 2].sum() > 30 * chain.tallies[-1, 2]


def curved(layers, frequency):
    """Of the conductance above 300 m."""
    tops = np.minimum(np.r_[0, np.cumsum(layers.thickness), 300], 300)
    return np.sin(frequency * np.log(np.diff(tops) @ (1 / layers.resistivity)))


@pytest.mark.slow
def test_a_costly_solver_is_learnt_by_a_network(simd):
    Path("one.csv").write_text("frequency,value,error\n0.5,0.3,0.1\n1,0.6,0.1\n2,0.9,0.1\n")
    run = {
        "model": {"max_depth": 1000, "layers": [1, 5], "log10_resistivity": [0, 3]},
        "data": [{"kind": "custom", "file": "one.csv", "solver": curved}],
        "sampler": {"steps": 10**6, "burn_in": 5000},
    }
    chain = tuned(run).chain
    chain.advance(chain.step + 1000)
    assert chain.moves[-1].memory["first layer 0"].any() and acceptance(chain) > 0.5
    assert chain.tallies[:-1, 2].sum() > 50 * chain.tallies[-1, 2]


def blind(layers, frequency):
    return np.zeros(len(frequency))


def top_value(layers, frequency):
    return np.full(len(frequency), np.log10(layers.resistivity[0]))


def misled_chain(solver, beta, flat_share):
    """Its surrogate has learnt that the top layer is 10 ohm m. The truth is given by `solver`."""
    Path("one.csv").write_text("frequency,value,error\n1,1.0,0.7\n")
    run = {
        "model": {"max_depth": 1000, "layers": [1, 5], "log10_resistivity": [0, 3]},
        "data": [{"kind": "custom", "file": "one.csv", "solver": top_value}],
        "sampler": {"steps": 10**6, "burn_in": 2000},
    }
    taught = tuned(run).chain.moves[-1]
    run["data"][0]["solver"] = solver
    chain = tuned(run).chain
    for name, values in taught.memory.items():
        chain.moves[-1].memory[name][...] = values
    chain.moves[-1].take_memory()
    chain.moves[-1].memory["plan"][0], chain.moves[-1].memory["lengths"][:] = 1, 60
    chain.moves[-1].memory["plan"][Plan.FLAT_SHARE], chain.beta = flat_share, beta
    return chain


@pytest.mark.parametrize(
    ("solver", "beta", "flat_share", "law"),
    [
        (blind, 1.0, 0, stats.uniform(0, 3)),
        (blind, 0.5, 0, stats.uniform(0, 3)),
        (top_value, 1.0, 1, stats.truncnorm(-1 / 0.7, 2 / 0.7, 1, 0.7)),
        (top_value, 0.25, 0, stats.truncnorm(-1 / 1.4, 2 / 1.4, 1, 1.4)),
    ],
)
def test_the_true_likelihood_has_the_last_word(solver, beta, flat_share, law):
    """Without the correction, the chain would sample the surrogate's posterior."""
    chain, states = misled_chain(solver, beta, flat_share), []
    for _ in range(600):
        chain.advance(chain.step + 25)
        states.append(chain.target.state.copy())
    counts, tops = np.array(states)[:, [N_LAYERS, chain.target.model_start + 1]].T
    assert stats.kstest(tops, law.cdf).pvalue > 1e-4
    assert stats.chisquare(np.bincount(counts.astype(int))[1:]).pvalue > 1e-4
    if solver is blind:
        spread = 0.7 / np.sqrt(beta)
        misled = stats.truncnorm(-1 / spread, 2 / spread, 1, spread)
        assert stats.kstest(tops, misled.cdf).pvalue < 1e-4 and 0.2 < acceptance(chain) < 0.95


@pytest.mark.slow
@pytest.mark.parametrize("data", [{}, {"noise": HEAVY_TAILS, "height_uncertainty": 2}])
def test_the_posterior_is_that_of_plain_steps(data, surrogate, monkeypatch):
    sampler = {"steps": 250_000, "burn_in": 20_000, "thin": 200}
    quick = hpcinv.invert(airborne(sampler, **data))
    monkeypatch.setattr(excursions, "SHORTEST_BURN_IN", np.inf)
    plain = hpcinv.invert(airborne(sampler | {"steps": 600_000}, **data), output="plain")
    found = [
        np.dstack(
            [each.posterior["n_layers"], each.sample_stats["log_likelihood"]]
            + [at_depth(each, "log10_resistivity", depth) for depth in (1, 5, 15, 40)]
        )
        for each in (quick, plain)
    ]
    for power in (1, 2):
        moments = [(values - found[1].mean(axis=(0, 1))) ** power for values in found]
        error = np.sqrt(sum(m.var(axis=(0, 1)) / rhat_and_ess(m)[1] for m in moments))
        assert (abs(np.subtract(*(m.mean(axis=(0, 1)) for m in moments))) < 4 * error).all()


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["airborne", "seismic", "regression", "network"])
def test_samples_do_not_depend_on_ranks_or_stops(kind, monkeypatch):
    sampler = {"steps": 16_000, "burn_in": 10_000, "thin": 20, "chains": 2, "temperatures": 2}
    stops = (4321, 12_001)
    if kind == "regression":
        sampler, stops = sampler | {"steps": 6000, "burn_in": 3000}, (2321, 4001)
    if kind in ("regression", "network"):
        Path("one.csv").write_text("frequency,value,error\n1,1.0,0.2\n")
        Path("mine.py").write_text(
            "def top(layers, f):\n    return f * layers.resistivity[0] ** 0.3"
        )
        model = {"max_depth": 1000, "layers": [1, 5], "log10_resistivity": [-1, 3]}
        data = {"kind": "custom", "file": "one.csv", "solver": "mine.py:top"}
        run = {"model": model, "data": [data], "sampler": sampler}
    else:
        run = airborne(sampler) if kind == "airborne" else example("bodin-joint")
        run["sampler"] = sampler
    hpcinv.invert(run, output="unbroken")
    for step in stops:
        stop_at(step, run, monkeypatch)
    assert "tuned afresh" not in command(write_run(run), "--no-report", ranks=3)
    assert_same_samples("unbroken", "out")
    with h5py.File("out/posterior.h5") as file:
        assert file["moves/accepted"][:, -1].all()
        assert file["moves/move"][-1].decode() == excursions.NAME
