from pathlib import Path

import numpy as np
import pytest
from support import (
    assert_is_mandolesi2_posterior,
    assert_same_samples,
    command,
    example,
    problem_of,
    write_run,
)

import hpcinv
from hpcinv.analysis.mixing import rhat_and_ess
from hpcinv.analysis.posterior import Posterior
from hpcinv.models import model_of
from hpcinv.models.state import noise_index
from hpcinv.parallel.layout import RankLayout
from hpcinv.physics.registry import solvers_of
from hpcinv.sampling.replica import Replica


def two_valleys(layers, frequency):
    """Zero at log10 rho = 1 and 3. The first is three times as steep, so a quarter of the mass."""
    value = np.log10(layers.resistivity[0])
    return np.full(len(frequency), min(3 * abs(value - 1), abs(value - 3)))


def two_mode_run(**sampler):
    Path("zero.csv").write_text("frequency,value,error\n1,0,0.002\n")
    return {
        "model": {"layers": 1, "max_depth": 1, "log10_resistivity": [0, 4]},
        "data": [{"kind": "custom", "file": "zero.csv", "solver": two_valleys}],
        "sampler": {"steps": 60_000, "thin": 60, **sampler},
    }


@pytest.mark.slow
def test_plain_chains_are_trapped_by_two_modes():
    ensemble = hpcinv.invert(two_mode_run(chains=12))
    in_first = ensemble.posterior["log10_resistivity"][..., 0] < 2
    assert not np.ptp(in_first.astype(int), axis=1).any()
    assert "NOT CONVERGED" in ensemble.diagnostics.verdict


@pytest.mark.slow
def test_tempering_finds_the_weights_of_two_modes():
    ensemble = hpcinv.invert(two_mode_run(temperatures=8, swap_every=20, steps=120_000))
    in_first = ensemble.posterior["log10_resistivity"][..., 0] < 2
    ess = rhat_and_ess(in_first)[1]
    assert ess > 300
    assert abs(in_first.mean() - 0.25) < 4 * np.sqrt(0.25 * 0.75 / ess)
    assert Posterior(ensemble.path).group("tempering")["round_trips"].min() > 20


@pytest.mark.slow
def test_tuned_ladder_gives_the_reference_posterior():
    sampler = {"steps": 600_000, "temperatures": 4, "max_temperature": 8, "swap_every": 200}
    ensemble = hpcinv.invert(example("mandolesi2", sampler=sampler))
    assert_is_mandolesi2_posterior(ensemble)
    tempering = Posterior(ensemble.path).group("tempering")
    np.testing.assert_allclose(tempering["temperature"][:, [0, -1]], [[1, 8]] * 4)
    assert np.ptp(tempering["temperature"][:, 1]) > 0
    assert np.ptp(tempering["swap_rate"][:, :-1].mean(axis=0)) < 0.12


@pytest.mark.slow
def test_samples_are_the_same_on_1_2_and_5_ranks():
    sampler = {"steps": 30_000, "burn_in": 15_000, "chains": 3, "temperatures": 3, "swap_every": 70}
    hpcinv.invert(example("guo-ar1", sampler=sampler, output="1"))
    for ranks in (2, 5):
        run = example("guo-ar1", sampler=sampler | {"checkpoint_seconds": 0.05}, output=str(ranks))
        assert "round trips" in command(write_run(run), "--no-report", ranks=ranks)
        assert_same_samples("1", str(ranks))


@pytest.mark.parametrize("masters", [1, 2, 3, 4, 7, 12, 15])
def test_layout_deals_each_replica_once(masters):
    layout = RankLayout(chains=3, rungs=4, masters=masters, workers=0)
    held = [(key, m) for m in range(masters) for key in layout.held_by(m)]
    assert [key for key, _ in held] == [(c, r) for c in range(3) for r in range(4)]
    for key, master in held:
        assert layout.holder(*key) == master
        assert layout.team(master) == layout.team(layout.holder(key[0], 0))


def test_a_ladder_must_start_cold():
    with pytest.raises(hpcinv.InputError, match="must start at 1 and rise"):
        problem_of(example("mandolesi2", sampler={"temperatures": [2, 4]}))


def test_best_fit_start_begins_at_a_good_fit():
    chi2 = {}
    for start in ("prior", "best_fit"):
        problem = problem_of(example("mandolesi2", sampler={"start": start}))
        replica = Replica(model_of(problem), solvers_of(problem.data), 0)
        replica.start()
        chi2[start] = replica.state[noise_index(0, "chi2")]
    assert chi2["best_fit"] < 100 < chi2["prior"]
