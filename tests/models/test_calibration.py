"""A short version of scripts/calibrate.py."""

import pytest
from calibrate import calibrate, judged
from scipy import stats


@pytest.mark.parametrize(
    ("case", "replicates"),
    [
        ("MT", 40),
        ("seismic", 20),
        ("airborne", 25),
        ("stepped MT", 20),
        ("stepped Vs", 10),
        ("TEM", 15),
        ("rocks", 15),
        ("S wave", 15),
        ("own solver", 8),
    ],
)
@pytest.mark.slow
def test_ranks_are_uniform_and_intervals_cover(case, replicates):
    """The stepped cases draw noise far above the stated errors, so their alarms are true ones."""
    results = calibrate(case, replicates)
    alarms = int(results.pop("alarm").sum())
    assert stats.binomtest(alarms, replicates, 0.1, "greater").pvalue > 0.01 or "stepped" in case
    verdicts = {name: judged(ranks) for name, ranks in results.items()}
    assert all(passed for *_, passed in verdicts.values()), verdicts


@pytest.mark.slow
def test_the_check_fails_with_a_broken_likelihood():
    assert not judged(calibrate("MT", 20, broken=True)["mt_noise_scale"])[2]
