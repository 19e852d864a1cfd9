"""The checks of the fit and of the prior, and the depth of investigation."""

from pathlib import Path

import numpy as np
import pytest
from support import case, mt_table

import hpcinv

SHORT = {"steps": 60_000, "burn_in": 30_000, "thin": 150, "chains": 2}
MODEL = {"max_depth": 5000, "layers": [1, 8], "log10_resistivity": [-1, 5], "depth_prior": "log"}
EARTH = [200, 400], [100, 10, 300]
ONE_POINT = np.where(np.arange(25) == 12, 1.5, 1)  # at 10 Hz


def checks_of(data, noise=None, **model):
    run = {"data": [data | {"noise": noise}], "model": MODEL | model, "sampler": SHORT}
    return hpcinv.invert(run).checks


@pytest.mark.parametrize("noise", [None, {"tails": [1, 30], "relative": [0.002, 0.3]}])
def test_a_well_posed_run_passes(noise):
    checks = checks_of(mt_table(*EARTH, noise=0.03), noise)
    assert checks["fit"].passed and checks["prior"].passed, checks


@pytest.mark.parametrize(
    ("flaw", "noise", "cause"),
    [
        ({"noise": 0.08}, None, "times what the noise allows"),
        ({"noise": 0.12}, {"scale": [0.5, 10]}, "had to be raised"),
        ({"noise": 0.12}, {"relative": [0.002, 0.3]}, "had to be raised"),
        ({"spoil": ONE_POINT}, None, "the data at 10 Hz lie up to"),
        ({"spoil": np.exp(0.07j * np.sin(np.arange(25) / 1.5))}, None, "long stretches"),
    ],
)
def test_a_poor_fit_is_named(flaw, noise, cause):
    fit = checks_of(mt_table(*EARTH, **flaw), noise)["fit"]
    assert not fit.passed and cause in fit.message, fit


def test_under_heavy_tails_a_wild_point_is_named_and_passes():
    fit = checks_of(mt_table(*EARTH, noise=0.03, spoil=ONE_POINT), {"tails": [1, 30]})["fit"]
    assert fit.passed and "the data at 10 Hz" in fit.message


@pytest.mark.parametrize(
    ("model", "remedy"),
    [
        ({"log10_resistivity": [-1, 2.2]}, "upper bound from"),
        ({"log10_resistivity": [1.3, 5]}, "lower bound from"),
        ({"layers": [1, 2]}, "raise model.layers"),
        ({"max_depth": 450}, "raise model.max_depth"),
    ],
)
def test_leaning_on_the_prior_names_its_remedy(model, remedy):
    prior = checks_of(mt_table(*EARTH, noise=0.03), **model)["prior"]
    assert not prior.passed and remedy in prior.message, prior


def test_a_limit_on_reversals_that_the_data_push_against_is_named():
    period, vs = np.geomspace(3, 40, 12), np.array([3.6, 2.7, 4.4])
    velocity = hpcinv.forward.dispersion([8e3, 15e3], 1.73 * vs, vs, 0.77 + 0.55 * vs, period)
    np.savetxt("curve", np.c_[period, velocity, 0 * period + 0.01])
    data = {"kind": "dispersion", "file": "curve", "wave": "rayleigh", "velocity": "phase"}
    model = {"layers": 3, "max_reversal": 0.1, "vs": [2, 5]}
    ensemble = hpcinv.invert(
        {"data": [data], "model": model, "sampler": {"steps": 10_000, "chains": 2}}
    )
    assert "raise model.max_reversal" in ensemble.checks["prior"].message


@pytest.mark.slow
def test_the_verdict_heads_the_log_and_the_report(caplog):
    run = {"data": [mt_table(*EARTH, noise=0.08)], "model": MODEL, "sampler": SHORT}
    ensemble = hpcinv.invert(run, report=True)
    page = Path("out/report.html").read_text()
    assert not ensemble.trusted and set(ensemble.checks) == {"convergence", "fit", "prior"}
    assert page.index("NOT TRUSTED") < page.index("POOR FIT") < page.index("The earth")
    assert caplog.text.index("NOT TRUSTED") < caplog.text.index("chi-squared per datum")


def surveyed(name, **model):
    run = case(name, survey={}, model=model, sampler={"steps": 60_000, "chains": 2})
    return hpcinv.invert(run, force=True)


def test_a_survey_counts_the_stations_that_do_not_fit(caplog):
    survey = surveyed("misfit_called_converged")
    assert survey["fit_passed"].tolist() == survey["trusted"].tolist() == [0]
    assert "1 with a POOR FIT" in caplog.text and "POOR FIT" in survey["doubts"][0]
    assert 40 < survey["log10_resistivity_investigated_m"][0] < 0.8 * survey["depth"][-1]


@pytest.mark.parametrize("model", [{}, {"resistivity_step": 0.2}])
def test_saline_ground_is_seen_to_about_a_skin_depth_whatever_the_prior(model):
    """That of 400 Hz in 0.7 ohm m is 21 m."""
    survey = surveyed("saline_thin_resistors", max_depth=80, **model)
    assert 12 < survey["log10_resistivity_investigated_m"][0] < 32
