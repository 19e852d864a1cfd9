"""Time, memory and disk: a run that cannot fit is told so before it starts."""

import re
import resource
import shutil
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from support import command, example, mt_table, problem_of, write_run

import hpcinv
from hpcinv.cli import main
from hpcinv.models.noise import gaussian_modes
from hpcinv.sampling.trial import trial_chain


def run_of(**sampler):
    return {"data": [mt_table([600, 400], [250, 25, 100])], "sampler": sampler}


@pytest.mark.parametrize("sampler", [{"chains": 20_000}, {"chains": 10**5, "temperatures": 1000}])
@pytest.mark.parametrize("name", ["run", "check"])
def test_too_many_replicas_for_a_rank_are_refused(sampler, name, capsys):
    assert main([name, write_run(run_of(steps=1000, **sampler))]) == 2
    assert "replicas per rank" in capsys.readouterr().err and not Path("out").exists()


@pytest.mark.slow
def test_so_are_replicas_that_the_memory_cannot_hold():
    limit = partial(resource.setrlimit, resource.RLIMIT_AS, (2**31, 2**31))
    log = command(write_run(run_of(steps=1000, chains=9000)), status=2, preexec_fn=limit)
    assert "9,000 replicas per rank would need" in log


@pytest.mark.parametrize(("temperatures", "chains"), [(5, 57), (7, 41), (8, 36), (10, 28)])
def test_default_chains_do_not_overfill_the_ranks(temperatures, chains):
    assert problem_of(run_of(temperatures=temperatures), 288).schedule.chains == chains


def many_frequencies():
    frequency = np.geomspace(1000, 0.1, 4100)
    z = hpcinv.forward.mt([600], [250, 25], frequency)
    columns = np.c_[frequency, z.real, z.imag, 0.03 * abs(z)]
    np.savetxt("mt.csv", columns, delimiter=",", header="f,re,im,error", comments="")
    return {"data": [{"kind": "mt", "file": "mt.csv"}], "sampler": {"steps": 5000}}


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        partial(run_of, steps=500, temperatures=20),
        partial(run_of, steps=60_000, thin=2),
        many_frequencies,
        partial(example, "bodin-joint", sampler={"steps": 12_000, "burn_in": 2000, "thin": 2}),
    ],
)
def test_check_gets_the_disk_within_a_factor_of_two(make, caplog):
    assert main(["check", write_run(make())]) == main(["run"]) == 0
    promised = float(re.search(r"([\d,]+) MB of disk", caplog.text)[1].replace(",", ""))
    used = sum(path.stat().st_size for path in Path("out").rglob("*.*")) / 1e6
    assert 0.5 < promised / used < 2


def test_check_warns_of_a_disk_that_is_too_small(caplog, monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=10**6)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert main(["check", write_run(run_of(steps=500))]) == 0
    assert "more than the 1 MB that are free" in caplog.text


def traced(samples):
    """The peak memory of setting up a trace of so many samples, and its warnings."""
    time = np.linspace(-5, 35, samples)
    np.savetxt("rf.csv", np.c_[time, np.exp(-((2.5 * time) ** 2))], header="time amplitude")
    keys = {"slowness": 0.06, "gauss": 2.5, "components": "R/Z", "normalisation": "area"}
    tracemalloc.start()
    problem = problem_of({"data": [{"kind": "rf", "file": "rf.csv", **keys}]})
    trial_chain(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak, " ".join(problem.data[0].warnings)


def test_a_long_trace_costs_in_proportion_and_is_named():
    (short, silence), (long, warning) = traced(1021), traced(4081)
    assert long < 5 * short and "decimate" in warning and "decimate" not in silence


def test_the_modes_of_a_long_trace_are_those_of_its_whole_matrix():
    count, r = 1100, 0.995
    matrix = r ** (np.subtract.outer(*[np.arange(count)] * 2) ** 2)
    values, vectors = gaussian_modes(r, count)
    assert len(values) < count / 3
    np.testing.assert_allclose(vectors * values @ vectors.T, matrix, atol=1e-8)


@pytest.mark.slow
def test_one_sounding_of_a_large_file_needs_little_memory():
    peaks = []
    for soundings in (2000, 200_000):
        with open("survey.csv", "w") as file:
            print(
                "line,x,y,height,I_320,Q_320", *(f"aux{i}" for i in range(22)), sep=",", file=file
            )
            rest = ",6201000.5,30.5,7.73,52.49" + ",1234.56" * 22
            file.writelines(f"{10 + i // 1000},{3 * (i % 1000)}{rest}\n" for i in range(soundings))
        coil = {"frequency": 320, "orientation": "HCP", "separation": 8}
        data = {"kind": "fdem", "file": "survey.csv", "line": 10, "rows": 17, "coils": [coil]}
        tracemalloc.start()
        problem_of({"data": [data]})
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < Path("survey.csv").stat().st_size / 2


def test_a_log_on_a_full_disk_gets_one_message():
    with open("/dev/full", "w") as full:
        log = command(write_run(run_of(steps=500)), "--no-report", stdout=full)
    assert log == "hpcinv: cannot write the log: No space left on device\n"
    assert Path("out/posterior.h5").exists()


def test_a_start_on_a_full_disk_leaves_no_lock():
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (0, 0))
    log = command(write_run(run_of(steps=500)), status=1, preexec_fn=limit)
    assert "cannot write in" in log and not [*Path("out").iterdir()]
