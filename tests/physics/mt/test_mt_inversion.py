"""Whole MT runs against known answers."""

import numpy as np
import pytest
from scipy import stats
from support import FIELD, assert_is_mandolesi2_posterior, at_depth, example, needs_field

import hpcinv
from hpcinv.models.partition import Partition


@pytest.mark.parametrize("gap", [0, 400])
@pytest.mark.slow
def test_prior_only_gives_the_declared_prior(gap):
    model = {"layers": [2, 12], "min_thickness": gap}
    sampler = {"prior_only": True, "steps": 2_100_000, "burn_in": 100_000, "thin": 4000}
    posterior = hpcinv.invert(example("mandolesi2", model=model, sampler=sampler)).posterior
    layers, interfaces = posterior["n_layers"].ravel(), np.concatenate(posterior["interface_depth"])
    assert stats.chisquare(np.bincount(layers)[2:]).pvalue > 1e-4
    assert layers.min() == 2 and layers.max() == 12
    assert np.nanmin(np.diff(interfaces, prepend=0)) >= gap
    # With the gaps taken out, the interfaces are independent and uniform over what is left.
    free = (interfaces - gap * np.arange(1, 12)) / (10_000 - gap * (layers[:, None] - 1))
    assert stats.kstest(free[np.isfinite(free)], "uniform").pvalue > 1e-4
    values = posterior["layer_log10_resistivity"]
    assert stats.kstest(values[np.isfinite(values)], "uniform", (-0.5, 4)).pvalue > 1e-4


def test_log_prior_normaliser_holds_for_many_layers():
    def normaliser(gap):
        return Partition((1, 200), 10.0, 1e5, gap, True, {}).log_normaliser

    np.testing.assert_allclose(normaliser(1e-9), normaliser(0.0), atol=2e-3)


@pytest.mark.slow
def test_mandolesi2_reproduces_the_reference_posterior():
    ensemble = hpcinv.invert(example("mandolesi2", sampler={"steps": 1_500_000}))
    assert_is_mandolesi2_posterior(ensemble)
    assert ensemble.converged


@pytest.mark.parametrize("fit", ["impedance", "rho_phase"])
@pytest.mark.slow
def test_mandolesi1_recovers_its_conductor(fit):
    ensemble = hpcinv.invert(example("mandolesi1", data={"fit": fit}, sampler={"steps": 300_000}))
    for depth, truth in ((500, 3), (900, 3), (1200, 2), (1600, 2), (2500, 3), (5000, 3)):
        median = np.median(at_depth(ensemble, "log10_resistivity", depth))
        assert median == pytest.approx(truth, abs=0.2)


@needs_field
@pytest.mark.slow
def test_wit2_shows_its_conductor():
    data = {"file": FIELD / "mt/edi/WIT2.edi", "frequencies": [10, 1e4], "error_floor": 0.05}
    ensemble = hpcinv.invert({"data": [data], "sampler": {"steps": 400_000}})
    assert np.median(ensemble.sample_stats["mt_chi2"]) < len(ensemble.observed_data["mt"])
    summary = ensemble.summary()
    conductive = summary["depth"][summary["median"] < np.log10(5)]
    assert 15 < conductive.min() < 35 and 115 < conductive.max() < 155
