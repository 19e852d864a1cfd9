"""Stations on the sea floor."""

from pathlib import Path

import numpy as np
import pytest
from seismic_support import assert_holds, write_event
from support import CASES, advised, example, problem_of

import hpcinv
from hpcinv import InputError
from hpcinv.physics.arguments import elastic_layers
from hpcinv.physics.registry import method_of, solvers_of

SOIL = [2, 8], [1.5, 1.5, 1.6], [0.12, 0.16, 0.2], [1.8, 1.9, 2.0]
CURVE = {"kind": "dispersion", "wave": "rayleigh", "velocity": "phase"}
CURVE |= {"file": CASES / "seismic" / "wet_soil.csv"}


def test_the_models_water_reaches_the_solver():
    (data,) = problem_of(CASES / "seismic" / "water.toml").data
    layers = [np.r_[water, rock] for water, rock in zip((100, 1.5, 0, 1.03), SOIL, strict=True)]
    found = solvers_of([data])[0](elastic_layers(*SOIL))
    np.testing.assert_allclose(found, hpcinv.forward.dispersion(*layers, data.axis), rtol=1e-9)
    assert (found < 0.99 * hpcinv.forward.dispersion(*SOIL, data.axis)).all()
    assert "under 100 m of water" in method_of(data.settings).describe(data)


def test_a_header_gives_the_depth_to_all_data_of_its_station():
    write_event("a.sac", 0.06, stel=-2500)
    data = [{"kind": "rf", "file": "a.sac"}, CURVE]
    keys = advised(problem_of({"data": data}).data[0].warnings[0])
    for run in ({"data": [data[0] | keys, CURVE]}, hpcinv.suggest({"data": data})):
        assert [each.settings.water_depth for each in problem_of(run).data] == [2500, 2500]
    with pytest.raises(InputError, match="differ in water_depth"):
        problem_of({"data": [data[0] | keys, CURVE | {"water_depth": 2000}]})
    with pytest.raises(InputError, match="does not hold under water"):
        problem_of({"data": [data[0] | keys | {"components": "SV/P"}]})


@pytest.mark.slow
def test_each_station_of_a_survey_has_its_own_water():
    Path("stations.csv").write_text("name,dispersion.water_depth\nA,0\nB,\n")
    run = {"data": [CURVE], "survey": {"stations": "stations.csv"}, "model": {"water_depth": 50}}
    survey = hpcinv.invert(run | {"sampler": {"steps": 10_000, "chains": 1}})
    dry, wet = survey["vs_median"][:, 10:60].mean(axis=1)
    assert wet > 1.04 * dry  # the water slows the waves, so the same curve means stiffer ground


@pytest.mark.slow
def test_the_example_gives_its_earth_with_inits_settings():
    given = example("sea-floor")
    data = [{key: value for key, value in each.items() if key != "noise"} for each in given["data"]]
    ensemble = hpcinv.invert(hpcinv.suggest({"data": data, "model": {"water_depth": 2500}}))
    assert ensemble.converged and ensemble.checks["fit"].passed
    assert_holds(ensemble, {250: 1.0, 1500: 2.8, 5000: 3.8, 15_000: 4.5}, 1.0)
