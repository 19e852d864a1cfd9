"""A short version of scripts/calibrate.py."""

import pytest
from calibrate import calibrate, judged


@pytest.mark.parametrize(
    ("case", "replicates"),
    [("MT", 40), ("seismic", 20), ("airborne", 25), ("stepped MT", 20), ("stepped Vs", 10)],
)
@pytest.mark.slow
def test_ranks_are_uniform_and_intervals_cover(case, replicates):
    verdicts = {name: judged(ranks) for name, ranks in calibrate(case, replicates).items()}
    assert all(passed for *_, passed in verdicts.values()), verdicts


@pytest.mark.slow
def test_the_check_fails_with_a_broken_likelihood():
    assert not judged(calibrate("MT", 20, broken=True)["mt_noise_scale"])[2]
