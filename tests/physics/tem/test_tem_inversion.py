"""Time-domain data through whole runs: with a static shift, a sampled geometry, and in sections."""

from pathlib import Path

import numpy as np
import pytest
import tem_samples as samples
from scipy import stats
from support import (
    assert_same_samples,
    at_depth,
    command,
    example,
    problem_of,
    stop_at,
    write_run,
)
from tem_samples import written

import hpcinv
from hpcinv._native.chain import Chain
from hpcinv.cli import main
from hpcinv.models import model_of
from hpcinv.physics.arguments import resistive_layers
from hpcinv.physics.registry import method_of, solvers_of
from hpcinv.sampling.replica import Replica

BIRD = {"primary": True, "offset_uncertainty": 3, "pitch_uncertainty": 2}
TINY = {"steps": 60, "burn_in": 20, "thin": 2, "chains": 2}


def holds(values, truth, share=0.998):
    low, high = np.quantile(values, [0.5 - share / 2, 0.5 + share / 2])
    return low < truth < high


def conductor_top(ensemble, above):
    """The first depth below `above` with under 40 ohm m, in each draw."""
    is_conductor = (ensemble.posterior["log10_resistivity"] < 1.6) & (ensemble.depth > above)
    return ensemble.depth[is_conductor.argmax(axis=-1)]


@pytest.mark.slow
def test_a_static_shift_of_three_and_the_depths_are_recovered():
    run = example("static-shift")
    del run["model"], run["data"][0]["static_shift"]
    ensemble = hpcinv.invert(hpcinv.suggest(run), report=True)
    shift = ensemble.posterior["mt_static_shift"]
    assert ensemble.trusted and holds(shift, 3) and shift.std() < 0.2
    assert np.median(conductor_top(ensemble, 150)) == pytest.approx(440, rel=0.1)
    assert np.median(at_depth(ensemble, "log10_resistivity", 600)) == pytest.approx(0.9, abs=0.15)
    assert Path("out/figures/fit_tem.png").exists()


@pytest.mark.slow
def test_without_the_tem_sounding_the_shift_stays_open_and_the_depths_with_it():
    run = example("static-shift", sampler={"steps": 150_000})
    run["data"], run["model"]["max_depth"] = run["data"][:1], 20_000
    ensemble = hpcinv.invert(run)
    shift = np.log10(ensemble.posterior["mt_static_shift"]).ravel()
    assert np.ptp(np.quantile(shift, [0.025, 0.975])) > 1
    profiles = ensemble.posterior["log10_resistivity"].reshape(len(shift), -1)
    deep = ensemble.depth > 100
    conductor = ensemble.depth[deep][profiles[:, deep].argmin(axis=1)]
    slope = stats.siegelslopes(np.log10(conductor[::40]), shift[::40]).slope
    assert slope == pytest.approx(-0.5, abs=0.1)


@pytest.mark.parametrize("fit", ["impedance", "rho_phase"])
def test_a_static_shift_multiplies_the_apparent_resistivity(fit, simd):
    plain, shifted = (
        problem_of(example("mandolesi2", data={"fit": fit, "static_shift": each})).data[0]
        for each in (None, 4)
    )
    layers, rough = resistive_layers([300], [100, 10]), method_of(shifted.settings).rough(shifted)
    wanted = solvers_of([plain])[0](resistive_layers([600], [400, 40]))
    rough.solver.set_output(rough.matrix, rough.offsets)
    np.testing.assert_allclose(solvers_of([shifted])[0](layers, 4), wanted, rtol=1e-9)
    np.testing.assert_allclose(rough.solver(layers, 4), wanted, rtol=3e-3)


@pytest.mark.slow
def test_a_birds_offsets_and_pitch_are_recovered():
    """The run file has them wrong by 1.5 m and 1 degree, and the total field is fitted."""
    keys = written(
        samples.FILES["fixed wing"], receiver=[-109.5, -12, -46.5], pitch=[-3, 5], **BIRD
    )
    model = {"max_depth": 200, "layers": [1, 4], "log10_resistivity": [0, 3.5]}
    keys |= {"errors": {"relative": 0.01}}
    ensemble = hpcinv.invert({"model": model, "data": [keys], "sampler": {"steps": 40_000}})
    for name, truth, play in (("dx", -108, 3), ("dz", -48, 3), ("pitch", 4, 2)):
        found, priors_spread = ensemble.posterior[f"receiver_{name}"], play / np.sqrt(3)
        assert holds(found, truth) and found.std() < priors_spread / 2


def helicopter_line(**sampler):
    """Of five soundings, whose stated heights are off by the errors that are returned."""
    prior = {"mean": 1.3, "sill": 0.2, "range": 40, "lateral_range": 300}
    run = example("helicopter", data={"file": "line.csv"}) | {"sampler": sampler}
    run["model"] = {"kind": "field", "max_depth": 120, "cells": 12, "prior": prior}
    stations = [{"distance": 60 * i, "thickness": [500]} for i in range(5)]
    run["reference"] = {"resistivity": [15, 15], "stations": stations}
    assert main(["simulate", write_run(run)]) == 0
    header, *rows = Path("line.csv").read_text().splitlines()
    errors = np.array([0, 2, -1.5, 0, 1])
    rows = [
        row.replace(",35,", f",{35 + error},", 1) for row, error in zip(rows, errors, strict=True)
    ]
    Path("line.csv").write_text("\n".join([header, *rows]))
    del run["data"][0]["height"]
    return run, errors


@pytest.mark.slow
def test_a_section_samples_the_height_of_each_sounding():
    run, _ = helicopter_line(steps=40_000, chains=2)
    ensemble = hpcinv.invert(run, report=True)
    heights = ensemble.posterior["height"].reshape(-1, 5)
    assert all(holds(own, 35) for own in heights.T) and (heights.std(axis=0) < 0.5).all()
    assert "height, station 4" in ensemble.diagnostics.names
    assert Path("out/figures/geometry.png").exists() and Path("out/figures/fit_tem.png").exists()


def test_local_steps_of_the_heights_agree_with_solving_the_whole_line():
    model = model_of(problem_of(helicopter_line()[0]))
    chain = model.chain(solvers_of(model.problem.data), np.random.SeedSequence(0))
    model.start(chain, np.random.default_rng(0))
    before = chain.target.state[model.declared.parts["height"]].copy()
    chain.advance(500)
    state = chain.target.state.copy()
    assert (state[model.declared.parts["height"]] != before).all() and chain.target.start(state)
    np.testing.assert_allclose(chain.target.state, state, rtol=1e-9)


@pytest.mark.parametrize("name", ["height", "receiver_pitch"])
def test_slides_keep_the_prior(name):
    """They are translations, so there is no Jacobian to leave out."""
    run = (
        helicopter_line()[0]
        if name == "height"
        else {"data": [written(samples.FILES["fixed wing"], **BIRD)]}
    )
    model = model_of(problem_of(run | {"sampler": {"prior_only": True}}))
    full, rng = (
        model.chain(solvers_of(model.problem.data), np.random.SeedSequence(0)),
        np.random.default_rng(0),
    )
    chain, states = (
        Chain(
            full.target, [m for m in full.moves if m.name == name], np.random.SeedSequence(1), 0, 1
        ),
        [],
    )
    for _ in range(1500):
        model.start(chain, rng)
        chain.advance(chain.step + 30)
        states.append(chain.target.state.copy())
    assert chain.tallies[0, 3] > 0.5 * chain.tallies[0, 2]
    for unknown, _ in model.declared.sampled:
        shares = unknown.shares(np.array(states)[:, model.declared.parts[unknown.name]])
        assert all(stats.kstest(own, "uniform").pvalue > 1e-4 for own in shares.T)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["sounding", "section"])
def test_samples_do_not_depend_on_ranks_or_stops(kind, monkeypatch):
    sampler = {"steps": 3000, "burn_in": 1500, "thin": 20, "chains": 2, "temperatures": 2}
    run = (
        helicopter_line(**sampler)[0]
        if kind == "section"
        else example("static-shift", sampler=sampler)
    )
    hpcinv.invert(run, output="unbroken")
    for step in (700, 2001):
        stop_at(step, run, monkeypatch)
    assert "tuned afresh" not in command(write_run(run), "--no-report", ranks=2)
    assert_same_samples("unbroken", "out")


@pytest.mark.slow
def test_a_survey_and_a_joint_run_with_workers():
    run = {"data": [written({"a.xyz": samples.workbench(), "a.gex": samples.gex()})]}
    command(write_run(hpcinv.suggest(run) | {"sampler": TINY}), ranks=2)
    survey = hpcinv.load("out")
    assert list(survey["x"]) == [500, 530, 560] and not any(survey["failure"])
    assert (abs(survey["height_median"] - 35) < 3).all()
    run = example("static-shift", sampler=TINY | {"workers": 1}, output="joint")
    run["data"] += example("schlumberger")["data"]
    command(write_run(run), "--no-report", ranks=2)
    assert np.isfinite(hpcinv.load("joint").sample_stats["ves_chi2"]).all()


@pytest.mark.parametrize("chain_number", range(4))
def test_a_field_under_a_conductive_prior_does_not_begin_behind_a_false_conductor(chain_number):
    prior = {"mean": 0.6, "sill": 1.0, "range": 30}
    run = example("helicopter", data={"height_uncertainty": 0})
    run["model"] = {"kind": "field", "max_depth": 300, "cells": 40, "prior": prior}
    problem = problem_of(run)
    replica = Replica(model_of(problem), solvers_of(problem.data), chain_number)
    replica.start()
    predicted, data = replica.state[replica.chain.target.predicted_start :], problem.data[0]
    assert np.mean(((predicted - data.observed) / data.error) ** 2) < 5
