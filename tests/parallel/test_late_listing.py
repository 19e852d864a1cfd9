"""On a network file system, rank 0's listing may lack what the other ranks have just written."""

from pathlib import Path

import pytest
from support import (
    assert_same_samples,
    assert_same_survey,
    command,
    example,
    station_files,
    write_run,
)

import hpcinv

pytestmark = pytest.mark.slow
LATE = (str(Path(__file__).with_name("late_listing.py")),)
SAMPLERS = {
    "chains": {"steps": 50_000},
    "targets": {"chains": 4, "steps": 400_000, "burn_in": 20_000, "thin": 100, "target_rhat": 1.3},
    "ladder": {"chains": 1, "steps": 200_000, "temperatures": 2, "target_rhat": 1.01},
    "own length": {"max_steps": 100_000},
}


@pytest.mark.parametrize("name", SAMPLERS)
def test_a_run_gives_its_undelayed_result(name):
    run = example("mandolesi2") | {"sampler": SAMPLERS[name]}
    hpcinv.invert(run, output="undelayed")
    log = command(write_run(run), "--no-report", ranks=2, program=LATE)
    assert "no draw yet" not in log
    assert_same_samples("undelayed", "out")


@pytest.mark.parametrize("stations", [4, 1])
def test_so_does_a_survey(stations):
    run = {"data": [station_files(stations)], "sampler": {"steps": 20_000}, "survey": {}}
    hpcinv.invert(run, output="undelayed")
    command(write_run(run), "--no-report", ranks=2, program=LATE)
    assert_same_survey("undelayed", "out")
