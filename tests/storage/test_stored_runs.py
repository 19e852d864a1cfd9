"""What a release has stored must open, merge, report and go on in every later one."""

import json
import shutil
import tomllib
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import REFERENCE, example

import hpcinv
from hpcinv._native.layer_moves import Shift
from hpcinv._native.solver import PythonSolver
from hpcinv.cli import main
from hpcinv.models import layers, model_of
from hpcinv.physics.mt.method import MT
from hpcinv.physics.registry import solvers_of
from hpcinv.physics.unknown import Unknown
from hpcinv.plan.prepare import prepare
from hpcinv.plan.run_file import read_run
from hpcinv.sampling.replica import Replica
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.history import read_history

STORED = REFERENCE / "released" / "stored"
FOLDERS = sorted(path.parent for path in STORED.glob("*/*/hpcinv.toml"))
every_folder = pytest.mark.parametrize("folder", FOLDERS, ids=lambda p: f"{p.parent.name}/{p.name}")
AFRESH = "tuned afresh"


def arrays_of(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(lambda n, x: found.update({n: x[()]} if hasattr(x, "shape") else {}))
    return found


def result_in(folder):
    return next(Path(folder, "out").glob("*.h5"), None)


def test_all_seven_are_here():
    assert len([folder for folder in FOLDERS if folder.parent.name == "format-1"]) == 7


@pytest.mark.slow
@every_folder
def test_it_reports(folder):
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    assert result_in(folder) or main(["merge", "out"]) == 0
    assert hpcinv.load("out").report().stat().st_size > 20_000


@every_folder
def test_it_loads_and_merges_to_its_arrays(folder):
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    if stored := result_in(folder):
        assert hpcinv.load("out").path.name == stored.name
    assert main(["status", "out"]) == main(["merge", "out"]) == 0
    if stored:
        merged = arrays_of(result_in("."))
        for name, values in arrays_of(stored).items():
            np.testing.assert_array_equal(merged[name], values, err_msg=name, strict=True)
    else:
        assert hpcinv.load("out").posterior["n_layers"].shape == (2, 22)


@every_folder
def test_it_goes_on_with_its_draws(folder, monkeypatch, caplog):
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    monkeypatch.setenv("HPCINV_SIMD", "baseline")
    assert main(["merge", "out"]) == 0
    before, run = arrays_of(result_in(".")), tomllib.loads(Path("hpcinv.toml").read_text())
    run["sampler"]["steps"] *= 2 if result_in(folder) else 1
    result = hpcinv.invert(run)
    after = arrays_of(result.path)
    if "survey" in run:
        assert (after["steps"] == 2 * before["steps"]).all() and not any(after["failure"])
        return
    assert "resuming from step" in caplog.text and AFRESH in caplog.text  # it has more moves now
    kept = len(before["posterior/draw"])
    assert len(after["posterior/draw"]) > 1.5 * kept
    for name, values in before.items():
        if name.startswith(("posterior/", "sample_stats/")) and values.ndim > 1:
            np.testing.assert_array_equal(after[name][:, :kept], values, err_msg=name)
    assert np.ptp(after["sample_stats/log_likelihood"][:, kept:], axis=1).all()


@pytest.mark.parametrize("folder", [f for f in FOLDERS if f.name != "survey"], ids=lambda p: p.name)
def test_its_states_are_read_rightly(folder, monkeypatch):
    """Solving a restored earth again must give the state that was stored with it."""
    monkeypatch.setenv("HPCINV_SIMD", "baseline")
    problem = prepare(*read_run(folder / "hpcinv.toml"))
    replica = Replica(model_of(problem), solvers_of(problem.data), 0)
    entry = read_history(OutputFolder(folder / "out"), problem).chains[0][-1][0]
    assert replica.take_state(entry.snapshot(problem).state)
    restored = replica.state.copy()
    assert replica.chain.target.start(restored)
    np.testing.assert_allclose(replica.state, restored, rtol=1e-7, atol=1e-7)


def as_a_later_release(monkeypatch):
    """One that has a move more, and samples an unknown that MT data did not have."""
    moves_before, solver_before = layers.layer_moves, MT.solver

    def solver(method, data):
        plain = solver_before(method, data)
        return PythonSolver(lambda table, gain: gain * plain(table), plain.size, unknown_count=1)

    def more_moves(target, *rest):
        return [Shift("a later move", 5, target), *moves_before(target, *rest)]

    monkeypatch.setattr(layers, "layer_moves", more_moves)
    monkeypatch.setattr(MT, "unknowns", lambda *_: [Unknown("gain", (0.99, 1.01))])
    monkeypatch.setattr(MT, "solver", solver)


@pytest.mark.slow
@pytest.mark.parametrize("temperatures", [1, 2])
def test_a_run_outlives_a_new_move_and_a_new_unknown(temperatures, monkeypatch, caplog):
    sampler = {"burn_in": 6000, "thin": 20, "chains": 2, "temperatures": temperatures}

    def run(steps):
        return hpcinv.invert(example("mandolesi2", sampler=sampler | {"steps": steps}))

    before = arrays_of(run(8000).path)
    as_a_later_release(monkeypatch)
    assert "gain" not in hpcinv.load("out").posterior and main(["report", "out"]) == 0
    after = arrays_of(run(12_000).path)
    assert caplog.text.count(AFRESH) == 1
    for name in ("posterior/log10_resistivity", "sample_stats/log_likelihood"):
        np.testing.assert_array_equal(after[name][:, :100], before[name])
    gain = after["posterior/gain"]
    assert np.isnan(gain[:, :100]).all() and np.ptp(gain[:, 100:], axis=1).all()
    assert (
        after["sample_stats/mt_chi2"][:, 100:].mean() < 1.2 * before["sample_stats/mt_chi2"].mean()
    )
    assert {b"a later move", b"gain", *before["moves/move"]} == set(after["moves/move"])
    assert "gain" in run(13_000).diagnostics.names and caplog.text.count(AFRESH) == 1
    assert "nan" not in hpcinv.load("out").report().read_text().split("gain: ")[1][:40]


def test_tuning_is_written_once_it_has_stopped_changing():
    for steps in (3000, 3100, 3200):
        hpcinv.invert(example("mandolesi2", sampler={"steps": steps, "burn_in": 2000, "thin": 50}))
    paths = [path for _, path in OutputFolder("out").segment_files()]
    tuned = [any("/tuning/" in name for name in arrays_of(path)) for path in paths]
    assert tuned == [True, False, False] and paths[-1].stat().st_size < 150_000


@pytest.mark.parametrize("survey", [False, True])
def test_no_absolute_path_is_stored(survey, tmp_path):
    shutil.copytree(
        STORED / "format-1" / "custom-solver", "in", ignore=shutil.ignore_patterns("out")
    )
    run = tomllib.loads(Path("in/hpcinv.toml").read_text()) | {"output": str(tmp_path / "out")}
    keys = run["data"][0]
    keys |= {key: str(tmp_path / "in" / keys[key]) for key in ("file", "solver")}
    if survey:
        Path("list.csv").write_text("name,x\ntoy,0\nlost,1\n")
        keys["file"] = keys["file"].replace("toy.csv", "{name}.csv")
        run["survey"] = {"stations": str(tmp_path / "list.csv")}
    hpcinv.invert(run)
    hpcinv.invert(run)
    files = [path for path in Path("out").rglob("*") if path.is_file()]
    assert len(files) > 2 and not [f for f in files if str(tmp_path).encode() in f.read_bytes()]


def as_stored_by_the_release(edit):
    """The stopped MT run, with its stored data edited as if the file had then been read so."""
    shutil.copytree(STORED / "format-1" / "mt-layers", ".", dirs_exist_ok=True)
    for path in Path("out/segments").glob("start-*.json"):
        start = json.loads(path.read_text())
        edit(start["problem"]["data"][0])
        path.write_text(json.dumps(start))
    run = tomllib.loads(Path("hpcinv.toml").read_text())
    run["sampler"]["steps"] *= 2
    return run


def test_a_run_goes_on_with_the_errors_that_the_release_read(caplog):
    run = as_stored_by_the_release(lambda data: data.update(error=[2 * e for e in data["error"]]))
    with pytest.raises(hpcinv.InputError, match="have changed"):  # the reader has no news of it
        hpcinv.invert(run)
    path = Path(run["data"][0]["file"])
    path.write_text(path.read_text() + "1,2")
    present = prepare(*read_run(run)).data[0].error
    for _ in range(2):
        run["sampler"]["steps"] += 1000
        np.testing.assert_allclose(hpcinv.invert(run).observed_data["mt_error"], 2 * present)
    assert "The run goes on with those" in caplog.text


def test_it_does_not_go_on_with_other_values():
    run = as_stored_by_the_release(lambda data: data["observed"].__setitem__(0, 1.0))
    path = Path(run["data"][0]["file"])
    path.write_text(path.read_text() + "1,2")
    with pytest.raises(hpcinv.InputError, match="have changed"):
        hpcinv.invert(run)
