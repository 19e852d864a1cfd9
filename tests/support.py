"""What several test modules need: run descriptions, launchers and comparisons."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import numpy as np
import pytest

import hpcinv
from hpcinv.analysis.mixing import _ess, rhat_and_ess
from hpcinv.base.stopping import request_stop
from hpcinv.examples import write_example
from hpcinv.models import model_of
from hpcinv.models.depths import profiles
from hpcinv.physics.registry import solvers_of
from hpcinv.plan.prepare import prepare
from hpcinv.plan.run_file import read_run
from hpcinv.sampling.replica import Replica
from hpcinv.sampling.replica_group import ReplicaGroup
from hpcinv.sampling.rounds import tuning_steps
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.history import read_history

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"
CASES = REFERENCE / "cases"
FIELD = ROOT.parent / "shared" / "field"
needs_field = pytest.mark.skipif(
    not FIELD.is_dir(), reason="third-party field data are not in ../shared/field"
)

MPIRUN = shutil.which("mpirun", path=f"{Path(sys.executable).parent}:{os.environ['PATH']}")
MPI_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


def rows(path):
    with open(path) as file:
        return list(csv.DictReader(file))


def example(name, **changes):
    """An example as a dict with absolute data paths. A dict in `changes` updates a table."""
    path = write_example(name, Path(name).absolute())
    run = tomllib.loads(path.read_text())
    for data in run["data"]:
        data["file"] = str(path.parent / data["file"])
        data |= {key: str(path.parent / data[key]) for key in ("solver", "system") if key in data}
    for key, value in changes.items():
        if key == "data" and isinstance(value, dict):
            run["data"][0] |= value
        else:
            run[key] = run.get(key, {}) | value if isinstance(value, dict) else value
    return run


def problem_of(run, ranks=1):
    return prepare(*read_run(run), ranks)


def loaded(content, keys):
    """The problem of one data file, given as text or bytes."""
    Path("file").write_bytes(content if isinstance(content, bytes) else content.encode())
    model = {"max_depth": 100, "log10_resistivity": [0, 2]} if "solver" in keys else {}
    model = {"max_depth": 100, "vs": [0.1, 1]} if keys.get("kind") == "ellipticity" else model
    return problem_of({"data": [{"file": "file", **keys}], "model": model})


def _toml(value):
    if isinstance(value, dict):
        pairs = (f"{json.dumps(k)} = {_toml(v)}" for k, v in value.items() if v is not None)
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def write_run(run, path="hpcinv.toml"):
    Path(path).write_text("".join(f"{key} = {_toml(value)}\n" for key, value in run.items()))
    return str(path)


def start(*words, ranks=None, program=("-m", "hpcinv"), env=None, **options):
    launcher = [MPIRUN, "-n", str(ranks)] if ranks else []
    return subprocess.Popen(
        [*launcher, sys.executable, *program, *map(str, words)],
        env=os.environ | MPI_ENVIRONMENT | (env or {}),
        text=True,
        **{"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        | options,
    )


def finish(process, status=0):
    """Wait for a process, check its exit status, and return all that it printed."""
    try:
        out, err = process.communicate(timeout=300)
    except subprocess.TimeoutExpired:
        process.terminate()
        raise
    printed = (out or "") + (err or "")
    assert process.returncode == status, printed
    return printed


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def ranks_of(launcher):
    """The process numbers of a launcher's ranks."""
    children = Path(f"/proc/{launcher}/task/{launcher}/children").read_text().split()
    return [pid for child in children for pid in ranks_of(child)] or [int(launcher)]


def command(*words, status=0, **options):
    return finish(start(*words, **options), status)


def assert_same_samples(first, second):
    a, b = hpcinv.load(first), hpcinv.load(second)
    for group in ("posterior", "sample_stats", "posterior_predictive"):
        assert list(getattr(a, group)) == list(getattr(b, group))
        for name, values in getattr(a, group).items():
            np.testing.assert_array_equal(values, getattr(b, group)[name], err_msg=name)
    assert np.ptp(a.sample_stats["log_likelihood"]) > 0


def assert_same_survey(first, second):
    a, b = hpcinv.load(first), hpcinv.load(second)
    assert list(a) == list(b) and (a["failure"] == "").any()
    for name, values in a.items():
        np.testing.assert_array_equal(values, b[name], err_msg=name)


def station_files(count=4):
    """The [[data]] of so many MT soundings, stations/0.edi and on."""
    Path("stations").mkdir()
    for i in range(count):
        Path(f"stations/{i}.edi").write_text(edi_text([100 * 2**i], [1000, 10], 10 + i / 100))
    return {"file": "stations"}


def stop_at(step, run, monkeypatch):
    advance = ReplicaGroup.advance

    def advance_then_stop(local, until):
        advance(local, min(until, step))
        if local.step == step:
            request_stop()

    with monkeypatch.context() as patch, pytest.raises(hpcinv.Stopped):
        patch.setattr(ReplicaGroup, "advance", advance_then_stop)
        hpcinv.invert(run)


def saved_steps(output="out"):
    folder = OutputFolder(output)
    return read_history(folder, folder.problem()).steps


def segments(output="out"):
    return [path for _, path in OutputFolder(output).segment_files()]


def at_depth(ensemble, name, depth):
    """(chain, draw) values of a layered posterior at one depth."""
    interfaces, values = (ensemble.posterior[n] for n in ("interface_depth", f"layer_{name}"))
    flat = profiles(np.concatenate(interfaces), np.concatenate(values), np.array([depth]))
    return flat.reshape(values.shape[:2])


def assert_is_mandolesi2_posterior(ensemble):
    """Means, spreads and quantiles agree within four standard errors of both samplers."""
    for row in rows(REFERENCE / "mt" / "mandolesi2_posterior.csv"):
        if row["depth_m"]:
            values = at_depth(ensemble, row["variable"], float(row["depth_m"]))
        else:
            values = ensemble.posterior["n_layers"]
        ess = rhat_and_ess(values)[1]
        assert ess > 500
        error = np.sqrt(1 / ess + 1 / float(row["ess"]))
        squares = (values - values.mean()) ** 2
        for moment, wanted in ((values, float(row["mean"])), (squares, float(row["std"]) ** 2)):
            # Rare thin layers weigh on a moment, and mix more slowly than the ranks show.
            own_ess = min(_ess(moment[None].astype(float))[0], ess)
            variance = moment.var() * (1 / own_ess + 1 / float(row["ess"]))
            assert abs(moment.mean() - wanted) < 4 * np.sqrt(variance), row
        for key, share in (("q05", 0.05), ("q50", 0.5), ("q95", 0.95)):
            slack = 4 * error * np.sqrt(share * (1 - share))
            below, up_to = np.mean(values < float(row[key])), np.mean(values <= float(row[key]))
            assert below - slack < share < up_to + slack, (row, key)


def sac_bytes(header, order="<", samples=None):
    """A SAC file; by default of 50 s at 0.1 s, with a pulse 10 s after its start."""
    floats, integers = np.full(70, -12345.0), np.full(40, -12345)
    words = bytearray(b"-12345  " * 24)
    places = {"delta": 0, "b": 5, "a": 8, "stel": 33, "baz": 52}
    places |= {f"user{i}": 40 + i for i in range(10)}
    for key, value in ({"delta": 0.1, "b": -10, "kcmpnm": "BHR"} | header).items():
        if key in places:
            floats[places[key]] = value
        else:
            at = {"kstnm": 440, "ka": 480, "kuser0": 576, "kuser1": 584, "kcmpnm": 600}[key] - 440
            words[at : at + 8] = value.ljust(8).encode()
    pulse = np.exp(-((np.arange(500) / 4 - 25) ** 2)) if samples is None else samples
    integers[[6, 9, 35]] = 6, len(pulse), 1
    header = floats.astype(order + "f4").tobytes() + integers.astype(order + "i4").tobytes()
    return header + bytes(words) + pulse.astype(order + "f4").tobytes()


def edi_text(thickness, resistivity, longitude=0.0):
    """An exact 1D sounding on the equator, with no errors."""
    frequency = np.logspace(4, 0, 13)
    z = hpcinv.forward.mt(thickness, resistivity, frequency) / (4e-4 * np.pi)
    blocks = {"FREQ": frequency, "ZXYR": z.real, "ZXYI": z.imag, "ZYXR": -z.real, "ZYXI": -z.imag}
    body = "".join(f">{k} //13\n{' '.join(f'{x:.6e}' for x in v)}\n" for k, v in blocks.items())
    return f">HEAD\nLAT=0\nLONG={longitude}\n{body}>END\n"


def case(name, **changes):
    """A bare run of tests/reference/cases, as a dict with no [sampler] or [survey]."""
    (path,) = CASES.glob(f"*/{name}.toml")
    data = tomllib.loads(path.read_text())["data"][0]
    return {"data": [data | {"file": str(path.parent / data["file"])}]} | changes


def case_data(name, model=None, **keys):
    """The data set of such a run, with more keys; or of an MT file there, named with its suffix."""
    run = (
        {"data": [{"file": str(next(CASES.glob(f"[fm]*/{name}")))}]} if "." in name else case(name)
    )
    return problem_of({"data": [run["data"][0] | keys], "model": model}).data[0]


def advised(message):
    """The first key that a message says to set, as a dict."""
    found = re.search(r'\b(\w+ = (?:"[^"]*"|\[[^]]*\]|-?[\d.]*\d(?:e-?\d+)?))', str(message))
    return tomllib.loads(found[1])


def mt_table(thickness, resistivity, noise=0.0, stated=0.03, path="mt.csv", spoil=1.0):
    """The [[data]] of a sounding from 1000 to 0.1 Hz. `spoil` multiplies its impedances."""
    frequency, rng = np.geomspace(1000, 0.1, 25), np.random.default_rng(0)
    z = hpcinv.forward.mt(thickness, resistivity, frequency) * spoil
    noisy = z + noise * abs(z) * (rng.normal(size=25) + 1j * rng.normal(size=25))
    columns = np.c_[frequency, noisy.real, noisy.imag, stated * abs(z)]
    np.savetxt(path, columns, delimiter=",", header="f,re,im,error", comments="")
    return {"kind": "mt", "file": path}


def tuned_replica(problem):
    """At the end of its burn-in."""
    replica = Replica(model_of(problem), solvers_of(problem.data), 0)
    replica.start()
    for mark in tuning_steps(problem.schedule.burn_in)[:-1]:
        replica.chain.advance(mark)
        replica.retune()
    replica.chain.advance(problem.schedule.burn_in)
    replica.end_tuning()
    return replica
