"""Stops and damage: nothing is lost, and the samples are those of an unbroken run."""

import resource
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from support import assert_same_samples, command, example, saved_steps, segments, stop_at, write_run

import hpcinv
from hpcinv.cli import main

LADDER = {"chains": 3, "temperatures": 3, "swap_every": 40, "thin": 50}
RUNS = {
    "tempered mt": ("guo-ar1", LADDER | {"steps": 30_000, "burn_in": 16_000}),
    "joint seismic": ("bodin-joint", {"chains": 3, "steps": 5000, "burn_in": 3000, "thin": 10}),
    "section": ("zhou-wedge", {"chains": 3, "steps": 300, "burn_in": 100, "thin": 5}),
}
SHORT = {"steps": 20_000, "burn_in": 2000, "thin": 20}


@pytest.mark.parametrize("name", RUNS)
def test_stopped_moved_resumed_and_extended_equals_unbroken(name, monkeypatch):
    key, sampler = RUNS[name]
    hpcinv.invert(example(key, sampler=sampler, output="unbroken"))
    shorter = example(key, sampler=sampler | {"steps": sampler["steps"] - 137}, output="first")
    stop_at(sampler["burn_in"] // 3 + 1, shorter, monkeypatch)
    shutil.move("first", "out")
    assert "resuming from step" in command(
        write_run(shorter | {"output": "out"}), "--no-report", ranks=2
    )
    hpcinv.invert(example(key, sampler=sampler))
    assert_same_samples("unbroken", "out")


@pytest.mark.slow
def test_defaults_stay_as_at_the_first_start():
    hpcinv.invert(example("mandolesi2", sampler={"steps": 10_000}))
    first = hpcinv.load("out").posterior["n_layers"]
    command(write_run(example("mandolesi2", sampler={"steps": 18_000})), "--no-report", ranks=5)
    longer = hpcinv.load("out").posterior["n_layers"]
    assert longer.shape == (4, 16_000)
    np.testing.assert_array_equal(longer[:, :8000], first)


@pytest.mark.parametrize("damage", [lambda b: b[: len(b) // 2], lambda b: b[:-99] + b"x" + b[-98:]])
def test_a_damaged_segment_loses_nothing_earlier(damage, caplog, capsys):
    for steps in (8000, 14_000, 20_000):
        run = example("mandolesi2", sampler=SHORT | {"steps": steps})
        hpcinv.invert(run)
    shutil.copy("out/posterior.h5", "whole.h5")
    victim = segments()[1]
    victim.write_bytes(damage(victim.read_bytes()))
    assert main(["status", "out"]) == main(["merge", "out", "--force"]) == 0
    assert f"{victim} is damaged" in capsys.readouterr().out
    assert "up to step 8,000 of 20,000" in caplog.text
    hpcinv.invert(run)
    assert_same_samples("whole.h5", "out")


def test_a_disk_that_takes_no_more_loses_nothing():
    hpcinv.invert(example("mandolesi2", sampler=SHORT | {"steps": 8000}))
    run = example("mandolesi2", sampler=SHORT)

    def small_files_only():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    log = command(write_run(run), status=1, preexec_fn=small_files_only)
    assert "cannot write" in log and "Earlier files are intact" in log and "Traceback" not in log
    assert "Traceback" not in command("merge", "out", status=1, preexec_fn=small_files_only)
    assert saved_steps() == [8000] * 4 and hpcinv.load("out").posterior["n_layers"].shape[1] == 300
    hpcinv.invert(run)
    hpcinv.invert(run | {"output": "unbroken"})
    assert_same_samples("unbroken", "out")


def test_a_changed_model_or_datum_is_named():
    run = example("mandolesi2", sampler=SHORT)
    hpcinv.invert(run)
    with pytest.raises(hpcinv.InputError, match=r"model.layers was \[2,101\], and now is \[2,50\]"):
        hpcinv.invert(run | {"model": run["model"] | {"layers": [2, 50]}})
    Path("copy.csv").write_text(Path(run["data"][0]["file"]).read_text())
    run["data"][0]["file"] = "copy.csv"
    hpcinv.invert(run)
    Path("copy.csv").write_text(Path("copy.csv").read_text().replace("1.10658", "1.10659"))
    with pytest.raises(hpcinv.InputError, match="the data of mt have changed"):
        hpcinv.invert(run)


@pytest.mark.slow
def test_the_stopping_step_does_not_depend_on_ranks_or_stops(monkeypatch):
    sampler = {
        "steps": 10**8,
        "burn_in": 20_000,
        "thin": 200,
        "target_rhat": 1.03,
        "target_ess": 150,
    }
    ensemble = hpcinv.invert(example("mandolesi2", sampler=sampler, output="one"))
    assert ensemble.diagnostics.max_rhat < 1.03 and ensemble.diagnostics.min_ess >= 150
    assert 45_000 < saved_steps("one")[0] < 10**6
    run = example("mandolesi2", sampler=sampler)
    stop_at(45_000, run, monkeypatch)
    assert "the targets are met" in command(write_run(run), "--no-report", ranks=3)
    hpcinv.invert(run)
    assert_same_samples("one", "out")


def test_runs_are_pooled_and_duplicates_refused(capsys):
    run = write_run(example("mandolesi2", sampler=SHORT))
    for seed, name in ((1, "a"), (2, "b"), (1, "twin")):
        assert main([run, "--seed", str(seed), "--output", name, "--no-report"]) == 0
    assert main(["merge", "a", "b", "--output", "pool", "--drop", "1"]) == 0
    a, b, pool = (hpcinv.load(name).posterior for name in ("a", "b", "pool"))
    assert pool["chain"].tolist() == [0, 2, 3, 4, 5, 6, 7]
    np.testing.assert_array_equal(pool["n_layers"], np.r_[a["n_layers"][[0, 2, 3]], b["n_layers"]])
    assert main(["merge", "a", "twin", "--output", "pool"]) == 2
    assert "duplicates a" in capsys.readouterr().err
    hpcinv.invert(example("mandolesi2", sampler=SHORT, seed=3, data={"error_floor": 0.1}))
    assert main(["merge", "a", "out", "--output", "pool"]) == 2
    assert "error_floor was 0.0" in capsys.readouterr().err


def two_levels(layers, frequency):
    value = np.log10(layers.resistivity[0])
    return [min(abs(value - 3), abs(value - 0.5) + 0.01)]


@pytest.mark.slow
def test_stuck_chains_are_named_and_kept(caplog):
    Path("zero.csv").write_text("frequency,value,error\n1,0,0.001\n")
    run = {
        "model": {"layers": 1, "max_depth": 1, "log10_resistivity": [0, 4]},
        "data": [{"kind": "custom", "file": "zero.csv", "solver": two_levels}],
        "sampler": {"steps": 20_000, "burn_in": 18_000, "chains": 40},
    }
    values = hpcinv.invert(run).posterior["log10_resistivity"][..., 0]
    stuck = ",".join(map(str, np.flatnonzero((values < 2).all(axis=1))))
    assert stuck and len(values) == 40 and f"--drop {stuck}\n" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("room", [3000, 20_000, 100_000, 400_000])
def test_a_merge_fails_cleanly_wherever_the_disk_fills(room):
    hpcinv.invert(example("mandolesi2", sampler=SHORT | {"steps": 8000}))
    before = Path("out/posterior.h5").read_bytes()
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (room, room))
    assert "Earlier files are intact" in command("merge", "out", status=1, preexec_fn=limit)
    assert Path("out/posterior.h5").read_bytes() == before and not [*Path("out").glob(".*")]
