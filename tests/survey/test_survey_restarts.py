"""A survey that is started again keeps all that still holds, and no more."""

from pathlib import Path

import numpy as np
import pytest
from support import assert_same_survey, command, mt_table, rows, station_files, write_run

import hpcinv
from hpcinv.base.stopping import request_stop
from hpcinv.sampling.replica_group import ReplicaGroup
from hpcinv.survey import dispatch


@pytest.fixture
def table():
    for i, name in enumerate("ABC"):
        mt_table([100 * 2**i], [100, 10], path=f"{name}.csv")
    Path("stations.csv").write_text("name,x,y\nA,0,0\nB,100,0\nC,20000,0\n")
    run = {
        "survey": {"stations": "stations.csv"},
        "data": [{"kind": "mt", "file": "{name}.csv"}],
        "sampler": {"steps": 500, "chains": 2},
    }
    hpcinv.invert(run)
    return run


@pytest.fixture
def inverted(monkeypatch):
    keys, invert_station = [], dispatch.invert_station

    def watched(plan, station, team):
        keys.append(station.key)
        return invert_station(plan, station, team)

    monkeypatch.setattr(dispatch, "invert_station", watched)
    return keys


def test_corrected_positions_are_taken(table, inverted):
    Path("stations.csv").write_text("name,x,y\nA,0,0\nB,100,0\nC,200,0\n")
    assert hpcinv.invert(table, report=True)["x"].tolist() == [0, 100, 200] and not inverted
    assert float(rows("out/survey.csv")[-1]["x"]) == 200


def test_values_are_compared_and_not_bytes(table, inverted, caplog):
    before = hpcinv.load("out")["log10_resistivity_median"]
    Path("A.csv").write_bytes(Path("A.csv").read_bytes().replace(b"\n", b"\r\n"))
    Path("B.csv").unlink()
    Path("C.csv").write_text(Path("C.csv").read_text() + "# checked\n")
    np.testing.assert_array_equal(hpcinv.invert(table)["log10_resistivity_median"], before)
    assert not inverted and "station B keeps its stored result" in caplog.text


def test_only_the_station_that_changed_is_inverted_again(table, inverted):
    first = hpcinv.load("out")
    mt_table([150], [100, 10], path="B.csv")
    medians = [survey["log10_resistivity_median"] for survey in (first, hpcinv.invert(table))]
    assert inverted == ["B"] and np.equal(*medians).all(axis=1).tolist() == [True, False, True]


@pytest.mark.parametrize("sampler", [{"steps": 12_000, "thin": 20}, {"max_steps": 40_000}])
def test_a_station_goes_on_from_where_it_was_stopped(sampler, monkeypatch):
    run = {"data": [station_files(1)], "sampler": sampler | {"chains": 2}, "survey": {}}
    steps, advance = [], ReplicaGroup.advance

    def counting(replicas, until):
        steps.append(min(until - replicas.step, stop_after - sum(steps)))
        advance(replicas, replicas.step + steps[-1])
        if sum(steps) == stop_after:
            request_stop()

    monkeypatch.setattr(ReplicaGroup, "advance", counting)
    stop_after = np.inf
    hpcinv.invert(run, output="unbroken")
    whole, steps[:] = sum(steps), []
    stop_after = 2 * whole // 3
    with pytest.raises(hpcinv.Stopped):
        hpcinv.invert(run)
    stop_after = np.inf
    hpcinv.invert(run)
    assert sum(steps) == whole and not Path("out/under-way").exists()
    assert_same_survey("unbroken", "out")


@pytest.mark.slow
@pytest.mark.parametrize(("ranks", "workers"), [(5, 0), (6, 1)])
def test_few_stations_spread_their_chains_over_the_ranks(ranks, workers):
    sampler = {"max_steps": 6000, "chains": 3}
    run = {"data": [station_files(2)], "sampler": sampler}
    hpcinv.invert(run, output="alone")
    code = (
        "import os, sys; from hpcinv import cli; from hpcinv.sampling.replica import Replica\n"
        "advance = Replica.advance\n"
        "Replica.advance = lambda *a: (open(f'busy-{os.getpid()}', 'a').close(), advance(*a))[1]\n"
        "sys.exit(cli.main())"
    )
    run["sampler"]["workers"] = workers
    command(write_run(run), "--no-report", ranks=ranks, program=("-c", code))
    assert len([*Path().glob("busy-*")]) == ranks // (workers + 1)
    assert_same_survey("alone", "out")
