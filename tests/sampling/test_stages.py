"""A run with no `steps` finds its own length."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support import assert_same_samples, command, example, mt_table, write_run

import hpcinv
from hpcinv.analysis.mixing import rhat_and_ess
from hpcinv.base.stopping import request_stop
from hpcinv.cli import main
from hpcinv.sampling.replica_group import ReplicaGroup
from hpcinv.storage.folder import OutputFolder


def small(**changes):
    model = {"max_depth": 3000, "layers": [1, 4], "log10_resistivity": [0, 4]}
    return {"data": [mt_table([300], [100, 10], noise=0.03)], "model": model} | changes


def stage_of(output="out"):
    return OutputFolder(output).problem().stage


def test_it_stops_once_converged_and_the_same_command_changes_nothing(caplog):
    ensemble = hpcinv.invert(small())
    assert ensemble.trusted and "at most 60,000,000 steps" in caplog.text
    shutil.copy(ensemble.path, "first.h5")
    hpcinv.invert(small())
    assert_same_samples("first.h5", "out")
    first = hpcinv.load("first.h5").posterior["n_layers"]
    longer = hpcinv.invert(small(sampler={"steps": stage_of().counted(10**6)})).posterior[
        "n_layers"
    ]
    assert longer.shape[1] > first.shape[1]
    np.testing.assert_array_equal(longer[:, : first.shape[1]], first)


def test_the_ceiling_ends_it_and_may_be_raised():
    run = example("mandolesi2") | {"sampler": {"max_steps": 2000}}
    ensemble = hpcinv.invert(run)
    assert not ensemble.converged and "raise sampler.max_steps" in ensemble.diagnostics.verdict
    hpcinv.invert(run | {"sampler": {"max_steps": 150_000}})
    assert stage_of().number > 0 and stage_of().burn_in > 400


def test_a_given_burn_in_stays():
    hpcinv.invert(example("mandolesi2") | {"sampler": {"burn_in": 100, "max_steps": 80_000}})
    assert (stage_of().number, stage_of().burn_in) == (0, 100)


@pytest.mark.slow
def test_stages_do_not_depend_on_ranks_or_stops(monkeypatch):
    run = example("coprod1") | {"sampler": {"max_steps": 900_000}}
    hpcinv.invert(run | {"output": "unbroken"})
    assert stage_of("unbroken").number > 0
    advance = ReplicaGroup.advance

    def stop_after(step):
        def advance_then_stop(replicas, until):
            advance(replicas, until)
            if replicas.step >= step:
                request_stop()

        with monkeypatch.context() as patch, pytest.raises(hpcinv.Stopped):
            patch.setattr(ReplicaGroup, "advance", advance_then_stop)
            hpcinv.invert(run)

    for step in (30_000, 70_000, 3 * stage_of("unbroken").burn_in + 1):
        stop_after(step)
    command(write_run(run), "--no-report", ranks=3)
    assert_same_samples("unbroken", "out")
    command(write_run(run | {"output": "three"}), "--no-report", ranks=3)
    assert_same_samples("unbroken", "three")


def two_valleys(layers, frequency):
    value = np.log10(layers.resistivity[0])
    return np.full(len(frequency), min(3 * abs(value - 1), abs(value - 3)))


def two_mode_run(**sampler):
    Path("zero.csv").write_text("frequency,value,error\n1,0,0.02\n")
    return {
        "model": {"layers": 1, "max_depth": 1, "log10_resistivity": [0, 4]},
        "data": [{"kind": "custom", "file": "zero.csv", "solver": two_valleys}],
        "sampler": sampler,
    }


@pytest.mark.slow
def test_tempering_comes_in_when_chains_stay_apart(caplog):
    """The first valley is three times as steep, so it holds a quarter of the mass."""
    ensemble = hpcinv.invert(two_mode_run(chains=8, max_steps=3_000_000))
    assert "stay apart" in caplog.text and stage_of().temperatures > 1 and ensemble.converged
    in_first = ensemble.posterior["log10_resistivity"][..., 0] < 2
    assert abs(in_first.mean() - 0.25) < 4 * np.sqrt(0.25 * 0.75 / rhat_and_ess(in_first)[1])


@pytest.mark.slow
def test_many_short_chains_pass_if_they_mix_and_fail_if_they_are_trapped():
    sampler = {"chains": 128, "steps": 15_000, "burn_in": 12_000, "thin": 50}
    ensemble = hpcinv.invert(small(sampler=sampler))
    assert ensemble.converged and rhat_and_ess(ensemble.posterior["n_layers"])[0] > 1.03
    trapped = two_mode_run(chains=128, steps=1500, burn_in=1000, thin=10)
    assert hpcinv.invert(trapped, force=True).diagnostics.max_rhat > 1.1


@pytest.mark.slow
def test_runs_that_ended_in_different_stages_are_pooled():
    run = example("coprod1")
    for seed, ceiling in ((1, 50_000), (2, 400_000)):
        hpcinv.invert(run | {"sampler": {"max_steps": ceiling}}, seed=seed, output=str(seed))
    assert stage_of("1").number != stage_of("2").number
    assert main(["merge", "1", "2", "--output", "pool"]) == 0
    second, pool = (hpcinv.load(name).posterior["n_layers"] for name in ("2", "pool"))
    np.testing.assert_array_equal(pool[4:], second[:, : pool.shape[1]])


@pytest.mark.slow
def test_each_station_of_a_survey_finds_its_own_length():
    Path("line").mkdir()
    for name, resistivity in (("a", [100, 100]), ("b", [100, 3])):
        mt_table([300], resistivity, noise=0.03, path=f"line/{name}.csv")
    run = small(data=[{"file": "line/*.csv"}])
    assert not hpcinv.invert(run | {"sampler": {"max_steps": 2000}})["converged"].any()
    survey = hpcinv.invert(run | {"sampler": {"max_steps": 10**7}})
    assert survey["trusted"].all() and (survey["steps"] < 10**7).all()
