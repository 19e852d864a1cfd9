import numpy as np
import pytest

from hpcinv.analysis.diagnostics import Diagnostics
from hpcinv.analysis.mixing import rhat_and_ess, tail_ess
from hpcinv.config.schema import Sampler
from hpcinv.models.noise import correlated_noise


@pytest.mark.slow
def test_rhat_and_ess_are_those_of_arviz():
    import arviz

    rng = np.random.default_rng(0)
    slow = np.array([correlated_noise("ar1", 0.9, 1001, rng) for _ in range(4)])
    ramp = np.arange(4)[:, None]
    cases = [slow, slow.round(), slow + ramp / 2, slow * (1 + ramp), rng.random(slow.shape)]
    rhat, ess = rhat_and_ess(np.stack(cases, axis=-1))
    np.testing.assert_allclose(rhat, [arviz.rhat(case) for case in cases], rtol=1e-4)
    np.testing.assert_allclose(ess, [arviz.ess(case) for case in cases], rtol=0.02)


def test_frozen_chains_have_not_converged():
    assert rhat_and_ess(np.ones((4, 100))) == (np.inf, 1)


@pytest.mark.parametrize(
    ("rhat", "ess", "verdict"),
    [
        (1.009, 400, "Converged"),
        (1.011, 400, "NOT YET CONVERGED"),
        (1.001, 399, "NOT YET CONVERGED"),
        (1.2, 400, "NOT CONVERGED"),
        (np.nan, np.nan, "NOT CONVERGED"),
    ],
)
def test_verdict(rhat, ess, verdict):
    diagnostics = Diagnostics(["a", "b"], np.array([1.0, rhat]), np.array([1e4, ess]))
    assert diagnostics.verdict.startswith(verdict)
    assert diagnostics.converged == (verdict == "Converged")


@pytest.mark.slow
def test_tail_ess_is_that_of_arviz_and_counts_in_the_verdict():
    import arviz

    rng = np.random.default_rng(0)
    slow = np.array([correlated_noise("ar1", 0.8, 2000, rng) for _ in range(4)])
    assert tail_ess(slow) == pytest.approx(arviz.ess(slow, method="tail"), rel=0.02)
    assert not Diagnostics(["a"], np.ones(1), np.array([1e4]), np.array([399])).converged


def short_chains(rng, memory):
    """256 chains of about two effective draws each, which parted from 8 states."""
    shared = np.tile(rng.normal(size=8), 32)[:, None]
    own = np.array([correlated_noise("exponential", 0.95, 80, rng) for _ in range(256)])
    return np.sqrt(memory) * shared + np.sqrt(1 - memory) * own


def test_nested_rhat_is_fair_to_many_short_chains_and_still_can_fail():
    rng = np.random.default_rng(0)
    mixed = np.concatenate([short_chains(rng, 0), short_chains(rng, 0)])
    assert rhat_and_ess(mixed)[0] > 1.2 and rhat_and_ess(mixed, 8)[0] < 1.02
    assert rhat_and_ess(short_chains(rng, 0.2), 8)[0] > 1.05
    assert rhat_and_ess(mixed + np.linspace(0, 1.5, 80), 8)[0] > 1.05


def test_ess_alone_does_not_stop_chains_that_have_not_mixed():
    unmixed = Diagnostics(["a"], np.array([1.5]), np.array([900.0]))
    assert not unmixed.meets(Sampler(target_ess=400))
    assert unmixed.meets(Sampler(target_ess=400, target_rhat=1.6))
