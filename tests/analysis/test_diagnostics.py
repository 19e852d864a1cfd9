import numpy as np
import pytest

from hpcinv.analysis.diagnostics import Diagnostics
from hpcinv.analysis.mixing import rhat_and_ess
from hpcinv.models.noise import correlated_noise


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
