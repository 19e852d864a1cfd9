"""Master and workers, and users' own solvers."""

from pathlib import Path

import numpy as np
import pytest
from support import assert_same_samples, command, example, write_run

import hpcinv
from hpcinv.analysis.posterior import Posterior
from hpcinv.cli import main

SOLVER = """
import numpy as np
import hpcinv
from hpcinv.base.launcher import launched

calls = 0

def mt(layers, frequency, rank=None, fault=""):
    global calls
    calls += 1
    z = hpcinv.forward.mt(layers.thickness, layers.resistivity, frequency)
    if fault == "nan":
        return z * np.nan if layers.resistivity[-1] > 100 and 1000 in frequency else z
    if fault and calls > 50 and (launched() or (1, 0))[1] == rank:
        return eval(fault)
    return z
"""
SHORT = {"steps": 1500, "chains": 2}


def custom(output="out", options=None, **sampler):
    Path("own.py").write_text(SOLVER)
    data = {"kind": "custom", "solver": "own.py:mt", "complex": True, "options": options or {}}
    return example("mandolesi2", data=data, sampler=SHORT | sampler, output=output)


@pytest.mark.parametrize(("ranks", "temperatures"), [(3, 1), (6, 3)])
@pytest.mark.slow
def test_workers_do_not_change_mt_samples(ranks, temperatures):
    sampler = SHORT | {"chains": 3, "temperatures": temperatures, "swap_every": 25}
    hpcinv.invert(example("coprod1", sampler=sampler | {"burn_in": 500}, output="alone"))
    run = example("coprod1", sampler=sampler | {"burn_in": 500, "workers": 2})
    assert "with 2 workers each" in command(write_run(run), "--no-report", ranks=ranks)
    assert_same_samples("alone", "out")


def test_custom_solver_in_every_layout():
    ensemble = hpcinv.invert(custom("alone", temperatures=2, chains=1))
    posterior, layers = ensemble.posterior, ensemble.posterior["n_layers"][0, 0]
    z = hpcinv.forward.mt(
        np.diff(posterior["interface_depth"][0, 0, : layers - 1], prepend=0),
        10 ** posterior["layer_log10_resistivity"][0, 0, :layers],
        ensemble.observed_data["custom_axis"][:41],
    )
    np.testing.assert_allclose(ensemble.posterior_predictive["custom"][0, 0], np.r_[z.real, z.imag])
    command(write_run(custom(temperatures=2, chains=1, workers=1)), "--no-report", ranks=4)
    assert_same_samples("alone", "out")


def test_nan_from_one_share_is_a_counted_rejection():
    log = command(write_run(custom(options={"fault": "nan"}, workers=1)), "--no-report", ranks=2)
    assert "had no forward response" in log
    posterior = Posterior(Path("out/posterior.h5"))
    assert posterior.group("moves")["unsolved"].sum() > 0
    layers, values = posterior.pooled("n_layers"), posterior.pooled("layer_log10_resistivity")
    assert values[np.arange(len(layers)), layers - 1].max() <= 2


@pytest.mark.parametrize("rank", [0, 1], ids=["master", "worker"])
@pytest.mark.parametrize(
    ("fault", "status", "cause"),
    [("1 / 0", 1, "raised ZeroDivisionError"), ("z[1:]", 2, "returned shape")],
)
@pytest.mark.slow
def test_faults_end_the_job_with_their_cause(rank, fault, status, cause):
    run = custom(options={"fault": fault, "rank": rank}, workers=1)
    log = command(write_run(run), ranks=2, status=status)
    assert f"rank {rank}: solver own.py:mt" in log and cause in log


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"solver": "own.py:nothing"}, "has no function 'nothing'"),
        ({"solver": "own.py"}, "FILE.py:FUNCTION"),
        ({"solver": "no_such_module:f"}, "ModuleNotFoundError"),
        ({"complex": False}, "value and error for each channel"),
    ],
)
def test_custom_mistakes_are_named(data, cause, capsys):
    run = custom()
    run["data"][0] |= data
    assert main([write_run(run)]) == 2
    assert cause in capsys.readouterr().err and not Path("out").exists()


def test_check_says_when_workers_would_slow_a_run(caplog, capsys):
    run = write_run(example("mandolesi2", sampler={"workers": 2}))
    assert main(["check", run]) == 0
    assert "workers would slow this run down" in caplog.text
    assert main([run]) == 2
    assert "a multiple of 3" in capsys.readouterr().err
