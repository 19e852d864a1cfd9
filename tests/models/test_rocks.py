"""Vp, density, anisotropy and a half-space of its own, from the keys to the posterior."""

import numpy as np
import pytest
from seismic_support import assert_holds, interval
from support import at_depth, case, example, problem_of, write_run

import hpcinv
from hpcinv.cli import main
from hpcinv.config.schema import LayersModel
from hpcinv.physics.earth import Earth, layer_table
from hpcinv.physics.rocks import rock_law

CURVES = [
    {"kind": "dispersion", "file": f"{w}.csv", "wave": w, "velocity": "phase"}
    for w in ("rayleigh", "love")
]


def completed(unknowns, vs=(0.1, 0.2, 1.0), **keys):
    law = rock_law(LayersModel(vs=(0.1, 5), **keys))[0]
    return Earth.from_table(law(layer_table(np.array([4, 6]), vs=vs), np.array(unknowns, float)))


@pytest.mark.parametrize(
    ("depth", "thickness", "vp"),
    [
        (0, [4, 6], [1.5, 1.5, 2]),
        (1, [1, 3, 6], [0.2, 1.5, 1.5, 2]),
        (4, [4, 6], [0.2, 1.5, 2]),
        (7, [4, 3, 3], [0.2, 0.4, 1.5, 2]),
        (30, [4, 6], [0.2, 0.4, 2]),
    ],
)
def test_the_water_table_cuts_a_layer(depth, thickness, vp):
    earth = completed([2, depth], density="soil")
    assert (earth.thickness.tolist(), earth.vp.tolist()) == (thickness, vp)
    assert earth.density[[0, -1]] == pytest.approx([1.72, 2.3], abs=0.01)


def test_the_water_table_may_lie_in_the_half_space():
    earth = completed([2, 15], vs=(0.1, 0.2, 0.3))
    assert (earth.thickness.tolist(), earth.vp.tolist()) == ([4, 6, 5], [0.2, 0.4, 0.6, 1.5])


def test_brochers_law():
    """It is continued at its last ratio, since the polynomial turns over."""
    vp = completed([np.nan, np.nan], vs=(1.0, 3.5, 6.0), vp="brocher").vp
    assert vp == pytest.approx([2.4582, 5.9568, 6 / 4.5 * 7.9062], abs=1e-3)


def simulated(vsh, error=0.01):
    plan = {"span": [5, 60], "count": 16, "error": error}
    reference = {"thickness": [12e3, 23e3], "vs": [3.2, 3.7, 4.5], "vsh": vsh}
    run = {
        "data": [each | {"simulate": plan, "spherical": True} for each in CURVES],
        "reference": reference,
    }
    assert main(["simulate", write_run(run)]) == 0
    return run


@pytest.mark.parametrize("kind", ["layers", "voronoi"])
def test_a_stored_draw_predicts_what_the_sampler_did(kind):
    model = {"kind": kind, "max_depth": 60e3, "layers": [2, 6], "vs": [2.5, 4.4], "vp": "by_layer"}
    model |= {"vp_vs": [1.6, 2.2], "anisotropy": [-5, 10], "half_space": {"vs": [4.6, 5]}}
    run = simulated([3.4, 4, 4.5]) | {"model": model}
    run["sampler"] = {"steps": 1500, "chains": 1, "thin": 5}
    ensemble = hpcinv.invert(run)
    draws = {name: values[0] for name, values in ensemble.posterior.items() if values.ndim > 1}
    for i in range(0, 240, 20):
        count = draws["n_layers"][i]
        vs, ratio, percent = (
            draws[f"layer_{n}"][i, :count] for n in ("vs", "log10_vp_vs", "anisotropy")
        )
        thickness, vp = np.diff(draws["interface_depth"][i, : count - 1], prepend=0), vs * 10**ratio
        layers = thickness, vp, vs, 0.77 + 0.32 * vp, ensemble.observed_data["dispersion_axis"]
        for name, wave in (("dispersion", "rayleigh"), ("dispersion2", "love")):
            wanted = hpcinv.forward.dispersion(
                *layers, wave, spherical=True, vsh=vs * (1 + percent / 100)
            )
            np.testing.assert_allclose(ensemble.posterior_predictive[name][0, i], wanted, rtol=1e-8)
        assert vs[-1] == draws["half_space_vs"][i] >= 4.6
    assert 0 < np.mean(draws["anisotropy"] == 0) < 1


def test_the_new_unknowns_have_their_declared_priors():
    model = {"max_depth": 60e3, "layers": [3, 6], "vs": [2, 4], "vp": "by_layer", "vp_vs": [1.5, 6]}
    model |= {"anisotropy": [-5, 15], "half_space": {"vs": [4.5, 5]}, "water_table": [0, 100]}
    sampler = {"prior_only": True, "steps": 1_000_000, "chains": 1, "thin": 250}
    ensemble = hpcinv.invert(simulated(None) | {"model": model, "sampler": sampler})
    percent, ratio, vs = (
        at_depth(ensemble, n, 0).ravel() for n in ("anisotropy", "log10_vp_vs", "vs")
    )
    assert np.mean(percent == 0) == pytest.approx(0.5, abs=0.03)
    shares = [(percent[percent != 0] + 5) / 20, (ratio - np.log10(1.5)) / np.log10(4), vs / 2 - 1]
    shares += [2 * ensemble.posterior["half_space_vs"] - 9, ensemble.posterior["water_table"] / 100]
    for each in shares:
        assert np.quantile(each, [0.1, 0.5, 0.9]) == pytest.approx([0.1, 0.5, 0.9], abs=0.05)
    counts = np.bincount(ensemble.posterior["n_layers"].ravel())[3:]
    assert counts / counts.sum() == pytest.approx([0.25] * 4, abs=0.03)


def test_a_fixed_half_space_beyond_the_bounds_raises_no_alarm():
    model = {"log10_resistivity": [-1, 3.5], "half_space": {"log10_resistivity": 4}}
    ensemble = hpcinv.invert(example("mandolesi2", model=model, sampler={"steps": 20_000}))
    assert (ensemble.posterior["log10_resistivity"][..., -1] == 4).all()
    assert "upper bound" not in ensemble.checks["prior"].message


def test_anisotropy_needs_both_waves():
    run = simulated(None)
    assert hpcinv.suggest(run)["model"]["anisotropy"] == [-10, 20]
    run["data"].pop()
    assert "anisotropy" not in hpcinv.suggest(run)["model"]
    assert (
        "both Love and" in problem_of(run | {"model": {"anisotropy": [-5, 5]}}).data[0].warnings[0]
    )


@pytest.mark.slow
@pytest.mark.parametrize("percent", [5, 0])
def test_anisotropy_is_found_where_it_is_and_not_elsewhere(percent):
    """With Vp/Vs left open the result is much the same, but takes three times as long."""
    given = simulated([3.2, 3.7 * (1 + percent / 100), 4.5]) | {"model": {"vp_vs": 1.73}}
    run = hpcinv.suggest(given)
    ensemble = hpcinv.invert(run, report=percent > 0)
    assert ensemble.trusted
    for depth in (5e3, 60e3):
        assert np.median(at_depth(ensemble, "anisotropy", depth)) == 0
    crust = at_depth(ensemble, "anisotropy", 23e3)
    assert np.median(crust) == pytest.approx(percent, abs=0.3 * percent)
    assert np.mean(crust != 0) > 0.85 if percent else np.mean(crust != 0) < 0.3


@pytest.mark.slow
def test_wet_soil_gives_its_velocities():
    ensemble = hpcinv.invert(hpcinv.suggest(case("wet_soil")))
    assert ensemble.converged and ensemble.checks["fit"].passed
    assert_holds(ensemble, {1: 0.12, 6: 0.16}, 0.035)
    assert interval(ensemble, "vs", 14)[0] < 0.2 < interval(ensemble, "vs", 14)[1]
