"""A result is never out of date in silence, and never replaced by a lesser one unasked."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import mt_table, write_run

import hpcinv
from hpcinv.cli import main

TINY = {"steps": 500, "chains": 2}
GROWING = {"burn_in": 1000, "thin": 20, "chains": 2}


def run_of(resistivity=100, **sampler):
    return {"data": [mt_table([], [resistivity])], "sampler": sampler or TINY}


def draws(output="out"):
    return hpcinv.load(output).posterior.shapes["n_layers"][1]


def test_an_ensemble_keeps_its_values():
    first = hpcinv.invert(run_of(100))
    before, copy = first.posterior["log10_resistivity"], pickle.dumps(first)
    assert pickle.loads(copy).checks == first.checks
    second = hpcinv.invert(run_of(1000), force=True)
    assert not np.array_equal(second.posterior["log10_resistivity"], before)
    np.testing.assert_array_equal(first.posterior["log10_resistivity"], before)
    for stale in (first.report, lambda: pickle.loads(copy).posterior["n_layers"]):
        with pytest.raises(hpcinv.InputError, match="has been replaced"):
            stale()


def response(layers, frequency):
    return np.full(len(frequency), np.log10(layers.resistivity[0]))


@pytest.mark.parametrize("survey", [False, True])
def test_a_solver_that_is_redefined_is_refused(survey, monkeypatch):
    Path("a.csv").write_text("frequency,value,error\n10,2.0,0.1\n1,2.1,0.1\n")
    run = {
        "model": {"max_depth": 100, "log10_resistivity": [0, 4], "layers": 1},
        "data": [{"kind": "custom", "file": "*.csv" if survey else "a.csv", "solver": response}],
        "sampler": TINY,
    }
    for _ in range(2):
        hpcinv.invert(run)

    def doubled(layers, frequency):
        return np.full(len(frequency), 2 * np.log10(layers.resistivity[0]))

    monkeypatch.setattr(response, "__code__", doubled.__code__)
    with pytest.raises(hpcinv.InputError, match=r"the solver .*has been edited"):
        hpcinv.invert(run)


@pytest.mark.slow
def test_a_posterior_says_when_it_is_behind_its_segments(caplog):
    hpcinv.invert(run_of(steps=2000, **GROWING))
    assert draws() == 50 and "behind" not in caplog.text
    with pytest.raises(hpcinv.Stopped):
        hpcinv.invert(run_of(steps=10**8, **GROWING), max_time=0.5)
    assert draws() == 50 and "the merged file is behind the segments" in caplog.text
    assert main(["merge", "out"]) == 0
    caplog.clear()
    assert draws() > 50 and "behind the segments" not in caplog.text


def test_the_report_of_a_shorter_run_is_removed():
    hpcinv.invert(run_of(steps=2000, **GROWING))
    Path("out/figures").mkdir()
    for name in ("report.html", "summary.csv", "figures/my own.png"):
        Path("out", name).write_text("old")
    hpcinv.invert(run_of(steps=2000, **GROWING))
    assert Path("out/report.html").exists()
    hpcinv.invert(run_of(steps=3000, **GROWING))
    assert not Path("out/report.html").exists() and not Path("out/summary.csv").exists()
    assert Path("out/figures/my own.png").exists()


def test_a_gap_in_the_segments_is_named(capsys, caplog):
    for steps in (2000, 3000, 4000):
        whole = hpcinv.invert(run := run_of(steps=steps, target_ess=4000, **GROWING))
    for path in Path("out/segments").glob("0002-*"):
        path.unlink()
    stranded = next(Path("out/segments").glob("0003-*")).name
    assert main(["status", "out"]) == 0
    status = capsys.readouterr().out
    assert "from step 2,000 to 3,000" in status and stranded in status
    assert main(["merge", "out"]) == 2
    assert "has 150 draws in each chain" in capsys.readouterr().err and draws() == 150
    assert main(["merge", "out", "--force"]) == 0
    assert draws() == 50 and stranded in caplog.text and "unfinished" in caplog.text
    again = hpcinv.invert(run)
    np.testing.assert_array_equal(again.posterior["n_layers"], whole.posterior["n_layers"])


def test_pooling_overwrites_nothing(capsys):
    for seed in (1, 2, 3):
        hpcinv.invert(run_of(), seed=seed, output=f"run{seed}")
    shutil.rmtree("run3/segments")
    before = Path("run3/posterior.h5").read_bytes()
    assert main(["merge", "run1", "run2", "--output", "run3"]) == 2
    assert "holds another run" in capsys.readouterr().err
    assert Path("run3/posterior.h5").read_bytes() == before


@pytest.mark.parametrize("name", ["chain", "draw"])
def test_a_name_that_the_merge_needs_is_refused_before_sampling(name):
    run = run_of()
    run["data"][0]["name"] = name
    with pytest.raises(hpcinv.InputError, match=f"posterior.h5 uses '{name}' itself"):
        hpcinv.invert(run)
    assert not Path("out").exists()


def test_a_run_that_meets_loose_targets_is_told_to_tighten_them():
    sampler = {"steps": 100_000, "burn_in": 5000, "thin": 50, "target_rhat": 1.2, "target_ess": 20}
    message = hpcinv.invert(run_of(**sampler)).checks["convergence"].message
    assert "tighten" in message and "Raise steps" not in message


def test_a_tilde_is_the_home_folder(monkeypatch):
    Path("home").mkdir()
    monkeypatch.setenv("HOME", str(Path("home").absolute()))
    run = run_of() | {"output": "~/x"}
    shutil.move("mt.csv", "home")
    run["data"][0]["file"] = "~/mt.csv"
    assert main([write_run(run), "--no-report"]) == 0
    assert Path("home/x/posterior.h5").exists() and not Path("~").exists()
