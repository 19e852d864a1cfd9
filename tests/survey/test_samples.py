"""What a survey keeps, and what may be asked of it afterwards."""

import shutil
import tracemalloc
import zlib
from pathlib import Path

import numpy as np
import pytest
from benchmarks.made_up import make_up_survey
from flown import COVER, DERIVED, flown_run, flown_survey, truth
from matplotlib.figure import Figure
from support import REFERENCE, example, rows, segments

import hpcinv
from hpcinv.cli import main
from hpcinv.storage.folder import OutputFolder
from hpcinv.survey import dispatch, merge, table


def test_derived_quantities_are_stored_and_hold_the_truth():
    survey, cover = flown_survey(), np.array(COVER)
    siemens = truth(np.minimum(cover, 10) / 100 + np.maximum(10 - cover, 0))
    assert ((survey["s_low95"] < siemens) & (siemens < survey["s_high95"]))[:8].all()
    np.testing.assert_allclose(survey["brine_median"], truth(cover), rtol=0.15)
    assert (survey["brine_absent"][:8] < 0.05).all() and np.isnan(
        survey["salt_probability"][8]
    ).all()
    assert survey["sensor_height"][0] == 32
    assert (sum(path.stat().st_size for path in segments()) - 5000) / 8 < 20_000


@pytest.mark.slow
def test_the_kept_draws_are_those_of_the_station_alone():
    survey, run = flown_survey(), flown_run()
    station = survey.station(name := "10/501.5")
    del run["survey"]
    run["data"][0] |= {"rows": 2}
    alone = hpcinv.invert(run, seed=1 << 32 | zlib.crc32(name.encode()), output="alone")
    scores, kept = alone.sample_stats["log_likelihood"].ravel(), station.posterior
    places = [abs(scores - own).argmin() for own in station.sample_stats["log_likelihood"][0]]
    assert len(set(np.array(places) // 500)) == 4  # from every chain
    for key, tolerance in (("interface_depth", 1e-5), ("layer_log10_resistivity", 2e-3)):
        wanted = np.concatenate(alone.posterior[key])[places]
        assert (
            np.isclose(kept[key][0], wanted, atol=tolerance, equal_nan=True).all(axis=1).mean()
            > 0.95
        )
    assert station.checks == alone.checks and station.converged == alone.converged
    np.testing.assert_allclose(station.summary()["low95"], alone.summary()["low95"], rtol=1e-6)
    assert survey["s_median"][1] == pytest.approx(np.median(alone.posterior["s"]))
    predicted, seen = station.posterior_predictive, station.observed_data
    chi2 = (((predicted["fdem"] - seen["fdem"]) / seen["fdem_error"]) ** 2).sum(axis=-1)
    np.testing.assert_allclose(
        chi2, station.sample_stats["fdem_chi2"][:, predicted["draw"]], rtol=0.01
    )


def test_new_questions_need_no_sampling(monkeypatch):
    survey, run = flown_survey(), flown_run()
    draws = survey.derive("conductance", depths=[0, 10])
    assert draws.shape == (9, 100) and np.isnan(draws[8]).all()
    error = abs(np.median(draws, axis=1) - survey["s_median"]) / survey["s_std"]
    assert (error[:8] < 0.5).all()
    chance = survey.derive("probability", below=5, depths=[30, 10])
    np.testing.assert_allclose(chance[:, 1], truth([1, 1, 0, 0]), atol=0.1)
    changed = [DERIVED[0] | {"depths": [0, 5]}, DERIVED[1] | {"name": "renamed"}]
    monkeypatch.setattr(dispatch, "invert_station", only_failed(dispatch.invert_station))
    again = hpcinv.invert(run | {"derived": changed})
    wanted = np.median(survey.derive("conductance", depths=[0, 5]), axis=1)
    np.testing.assert_allclose(again["s_median"], wanted, rtol=1e-6)
    np.testing.assert_array_equal(again["renamed_median"], survey["brine_median"])
    assert "salt_probability" not in again


def only_failed(invert_station):
    def watched(plan, station, team):
        assert station.fault
        return invert_station(plan, station, team)

    return watched


def test_a_station_that_is_moved_keeps_its_sample():
    before, run = flown_survey().derive("depth_to", below=5), flown_run()
    Path("flown.csv").write_text(Path("flown.csv").read_text().replace("458040.0", "458041.0"))
    after = hpcinv.invert(run)
    assert after["x"][1] == 458041
    np.testing.assert_array_equal(after.derive("depth_to", below=5), before)


def test_one_command_maps_a_probability():
    flown_survey()
    assert main(["map", "out", "probability", "--below", "2", "--depths", "10"]) == 0
    assert Path("out/figures/map_probability_below_2_10m.png").exists()
    found = [
        row["probability_below_2_10m"] or "nan"
        for row in rows("out/export/map_probability_below_2_10m.csv")
    ]
    np.testing.assert_allclose(np.array(found, float), truth([1, 1, 0, 0]), atol=0.15)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("map out probability --depths 10", "either above or below"),
        ("map out probability --below 2 --depths 50", "lies below the model"),
        ("map out conductance --depths 10", "expected [low, high]"),
        ("map out resistivity --below 2", "takes no below"),
        ("map out sallt", "did you mean 'salt'"),
        ("map out s --depths ten", "expected metres"),
        ("report out --station 10/501.6", "did you mean"),
        ("report out --station 20/504.5", "has no result"),
    ],
)
def test_a_faulty_question_is_named(words, message, capsys):
    flown_survey()
    assert main(words.split()) == 2 and message in capsys.readouterr().err


@pytest.mark.slow
def test_the_report_of_a_station_has_the_verdict_of_all_its_draws():
    survey = flown_survey()
    assert main(["report", "out", "--station", "10/501.5"]) == 0
    (page,) = Path("out/station-reports").glob("10_501_5-*/report.html")
    assert "4 chains of 500 draws" in page.read_text() and "has kept 100" in page.read_text()
    assert f"smallest ESS {survey['min_ess'][1]:,.0f}" in page.read_text()
    figures = {path.stem for path in page.parent.glob("figures/*")}
    assert figures >= {"profile_log10_resistivity", "derived", "fit_fdem", "noise_fdem", "layers"}
    hpcinv.invert(flown_run() | {"derived": []})
    assert not page.exists()


@pytest.mark.slow
@pytest.mark.parametrize("model", [{"kind": "field", "cells": 12}, {"kind": "voronoi"}])
def test_other_models_keep_their_draws_too(model):
    sampler = {"steps": 300, "burn_in": 100, "thin": 10, "chains": 2}
    run = example("zhou-wedge") | {"model": model, "survey": {}, "sampler": sampler}
    survey = hpcinv.invert(run | {"derived": DERIVED[:1]}, report=True)
    station = survey.station(survey["name"][2])
    np.testing.assert_allclose(
        station.posterior["s"][0], survey.derive("conductance", depths=[0, 10])[2]
    )
    assert np.median(station.posterior["s"]) == pytest.approx(survey["s_median"][2], rel=0.3)
    assert station.report().exists()


@pytest.mark.slow
@pytest.mark.parametrize("prior_only", [False, True])
def test_seismic_stations_with_several_properties(prior_only):
    Path("list.csv").write_text("name,longitude,latitude\na,179.9,10\nb,-179.9,10.1\n")
    model = {"kind": "layers", "vp": "by_layer", "vp_vs": [1.6, 1.9], "anisotropy": [-5, 10]}
    sampler = {"steps": 600, "chains": 2, "prior_only": prior_only}
    moho = {"name": "moho", "quantity": "depth_to", "above": 4.1}
    run = example("bodin-joint", model=model, sampler=sampler, derived=[moho])
    survey = hpcinv.invert(run | {"survey": {"stations": "list.csv"}})
    assert survey.report().exists() and (station := survey.station("b")).report().exists()
    assert (station.posterior["layer_anisotropy"] == 0).any()
    assert len(station.best_model()["vp_vs"]) == station.best_model()["n_layers"]
    assert (
        np.ptp(survey.plot("moho", ax=Figure().subplots()).get_xlim()) < 1
    )  # across the date line
    assert all(survey.export(to)[0].exists() for to in ("xyz", "gdf2", "geojson", "vtk", "geotiff"))


def test_maps_have_equal_scales_and_sections_their_topography():
    survey, (left, right) = flown_survey(), Figure().subplots(2)
    assert survey.plot("s", ax=left).get_aspect() == 1
    np.testing.assert_allclose(left.collections[-1].get_offsets()[0], [458, 6199])
    curves = {line.get_label(): line for line in survey.plot(line=20, ax=right).get_lines()}
    np.testing.assert_allclose(curves["flight path"].get_ydata(), 62 + 2 * np.arange(4))
    colours = right.collections[0].get_array()[::2, :, :3]
    widths = (survey["log10_resistivity_high95"] - survey["log10_resistivity_low95"])[4:8, ::2]
    palest = colours.min(axis=-1)
    assert palest[widths > 2].mean() > palest[widths < 1].mean() + 0.2


@pytest.mark.slow
def test_a_survey_of_the_first_release_says_what_it_lacks(capsys):
    shutil.copytree(REFERENCE / "released/stored/format-1/survey", ".", dirs_exist_ok=True)
    name = hpcinv.load("out")["name"][0]
    assert main(["report", "out"]) == main(["export", "out", "--to", "xyz"]) == 0
    assert main(["report", "out", "--station", name]) == 2
    assert "kept no draws" in capsys.readouterr().err
    with pytest.raises(hpcinv.InputError, match="kept no draws"):
        hpcinv.load("out").derive("conductance", depths=[0, 10])


@pytest.mark.slow
def test_a_large_survey_streams_and_has_a_short_table(monkeypatch):
    import xarray

    flown_survey()
    make_up_survey(Path("out"), Path("large"), 3000)
    monkeypatch.setattr(merge, "BLOCK", 100)
    tracemalloc.start()
    path = merge.merge_survey(OutputFolder("large"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 2
    assert main(["merge", "large"]) == 0 and table.MOST_ROWS < 3000 * 201
    survey, found = hpcinv.load("large"), rows("large/survey.csv")
    assert [row["name"] for row in found] == survey["name"].tolist()
    key = next(key for key in found[0] if key.startswith("log10_resistivity_median_at"))
    wanted = np.interp(
        float(key.split("_")[-2]), survey["depth"], survey["log10_resistivity_median"][0]
    )
    assert float(found[0][key]) == pytest.approx(wanted, abs=1e-3)
    medians = np.median(survey.derive("depth_to", below=5), axis=1)
    np.testing.assert_allclose(medians, survey["brine_median"], rtol=0.1)
    with xarray.open_datatree(path, engine="h5netcdf") as tree:
        assert tree["kept/sample_end"].dims == ("station",)
