"""kill -9 at random moments. HPCINV_KILLS says how many runs of each kind are killed."""

import os
import shutil
import signal
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from support import (
    assert_same_samples,
    assert_same_survey,
    example,
    ranks_of,
    start,
    station_files,
    write_run,
)

import hpcinv

pytestmark = pytest.mark.slow
KILLS = int(os.environ.get("HPCINV_KILLS", 2))
OFTEN = {"checkpoint_seconds": 0.02}


def ladders():
    sampler = {"chains": 3, "temperatures": 3, "swap_every": 40, "thin": 50}
    return example("mandolesi2", sampler=sampler | OFTEN | {"steps": 60_000, "burn_in": 20_000})


def burn_in_rounds():
    return example("mandolesi2") | {"sampler": OFTEN | {"max_steps": 90_000, "chains": 3}}


def many_draws():
    return example("mandolesi2", sampler={"chains": 3, "steps": 9000, "burn_in": 2000, "thin": 1})


def survey():
    return {"data": [station_files(2)], "sampler": OFTEN | {"max_steps": 60_000, "chains": 3}}


def killed(run, cue, rng):
    """Start it on a random rank count, and kill some ranks soon after it logs the cue.

    True if that came before its result was written.
    """
    process = start(write_run(run), "--no-report", ranks=rng.integers(1, 4))
    assert any(cue in line for line in process.stdout)
    time.sleep(rng.uniform(0, 0.15 if cue == "sampling took" else 0.6))
    with suppress(OSError):
        victims = rng.permutation(ranks_of(process.pid))
        for pid in victims[: rng.integers(1, len(victims) + 1)]:
            os.kill(pid, signal.SIGKILL)
    process.communicate(timeout=120)
    return not [*Path("out").glob("*.h5")]


@pytest.mark.parametrize(
    ("make", "cue"),
    [
        (ladders, "vector path"),
        (burn_in_rounds, "vector path"),
        (many_draws, "sampling took"),
        (survey, "vector path"),
    ],
)
def test_a_killed_run_ends_as_an_unbroken_one(make, cue):
    """Each is killed twice, and then goes to its end."""
    run, rng, interrupted = make(), np.random.default_rng(0), 0
    hpcinv.invert(run | {"output": "unbroken"})
    for _ in range(KILLS):
        shutil.rmtree("out", ignore_errors=True)
        interrupted += max(killed(run, cue, rng) for _ in range(2))
        hpcinv.invert(run)
        (assert_same_survey if make is survey else assert_same_samples)("unbroken", "out")
    print(f"{interrupted} of {KILLS} runs were killed before their result was written")
    assert interrupted >= KILLS / 2
