"""Each export is read back by another library."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from flown import APART, CORNER, CRS, SPACING, flown_run, flown_survey
from support import FIELD, edi_text, example, needs_field, station_files

import hpcinv
from hpcinv.cli import main

TINY = {"steps": 200, "burn_in": 100, "thin": 10, "chains": 2}
# Of CORNER, by the series of Snyder (1987, eqs. 8-17 to 8-25), which shares no code with PROJ.
A, E2, K0 = 6378137.0, 0.00669438, 0.9996


def degrees_of(x, y, meridian=141.0):
    mu = (y - 1e7) / K0 / (A * (1 - E2 / 4 - 3 * E2**2 / 64 - 5 * E2**3 / 256))
    e1 = (1 - np.sqrt(1 - E2)) / (1 + np.sqrt(1 - E2))
    foot = mu + 1.5 * e1 * np.sin(2 * mu) + 21 / 16 * e1**2 * np.sin(4 * mu)
    w = 1 - E2 * np.sin(foot) ** 2
    d, t, c = (
        (x - 5e5) * np.sqrt(w) / (A * K0),
        np.tan(foot) ** 2,
        E2 / (1 - E2) * np.cos(foot) ** 2,
    )
    latitude = foot - w * np.tan(foot) / (1 - E2) * (d**2 / 2 - (5 + 3 * t + 10 * c) * d**4 / 24)
    return meridian + np.degrees((d - (1 + 2 * t + c) * d**3 / 6) / np.cos(foot)), np.degrees(
        latitude
    )


def median_at(survey, depth):
    return 10 ** np.array(
        [np.interp(depth, survey["depth"], v) for v in survey["log10_resistivity_median"]]
    )


def read_xyz(path="out/export/soundings.xyz"):
    import pandas

    comments = [line for line in Path(path).read_text().splitlines() if line.startswith("/")]
    options = {"sep": " ", "na_values": "*", "keep_default_na": False, "dtype": {"name": str}}
    return pandas.read_csv(path, skiprows=len(comments), names=comments[-1].split()[1:], **options)


def read_gdf2():
    import aseg_gdf2

    tables = [
        aseg_gdf2.read("out/export/soundings.dfn", method=method).df()
        for method in ("whitespace", "fixed-widths")
    ]
    assert tables[0].shape == tables[1].shape
    np.testing.assert_array_equal(*(table["resistivity_median[0]"] for table in tables))
    return tables[0]


def features():
    return json.loads(Path("out/export/soundings.geojson").read_text(), parse_constant=pytest.fail)[
        "features"
    ]


@pytest.mark.parametrize("to", ["xyz", "gdf2"])
def test_a_row_for_each_sounding(to):
    survey = flown_survey()
    assert main(["export", "out", "--to", to, "--depths", "10,2.5", "--crs", CRS]) == 0
    table = read_xyz() if to == "xyz" else read_gdf2()
    assert table["line"].tolist() == [10] * 4 + [20] * 5
    assert table["fiducial"].tolist() == [500.5, 501.5, 502.5, 503.5] * 2 + [504.5]
    deeper = table["resistivity_median_10m" if to == "xyz" else "resistivity_median[1]"]
    np.testing.assert_allclose(deeper, median_at(survey, 10), rtol=2e-4)
    for name in ("x", "y", "elevation", "trusted", "s_high95", "sensor_height"):
        np.testing.assert_allclose(table[name], survey[name], rtol=1e-4)
    places = degrees_of(survey["x"], survey["y"])
    np.testing.assert_allclose(table[["longitude", "latitude"]].T, places, atol=2e-6, rtol=0)


def test_geojson_is_in_degrees():
    survey = flown_survey()
    survey.export("geojson", crs=28354, depths=[10])
    places = [each["geometry"]["coordinates"] for each in features()]
    np.testing.assert_allclose(
        np.transpose(places), degrees_of(survey["x"], survey["y"]), atol=2e-6, rtol=0
    )
    first, *_, failed = (each["properties"] for each in features())
    assert first["resistivity_median_10m"] == pytest.approx(median_at(survey, 10)[0], rel=2e-4)
    assert (first["line"], first["fiducial"]) == ("10", "500.5") and first[
        "salt_probability_10m"
    ] > 0.9
    assert failed["resistivity_median_10m"] is None


def test_vtk_has_a_curtain_under_each_line():
    import meshio

    survey = flown_survey()
    mesh = meshio.read(*survey.export("vtk", depths=[0, 10, 30]))
    at_ten = mesh.point_data["depth"] == 10
    wanted = np.c_[survey["x"], survey["y"], survey["elevation"] - 10][:8]
    np.testing.assert_allclose(mesh.points[at_ten], wanted)
    np.testing.assert_allclose(
        mesh.point_data["resistivity_median"][at_ten], median_at(survey, 10)[:8], rtol=1e-5
    )
    corners = mesh.points[mesh.cells_dict["quad"]]
    assert len(corners) == 2 * 3 * 2 and not np.ptp(corners[..., 1], axis=1).any()


def test_a_scattered_array_gets_no_curtain():
    import meshio

    station_files(1)
    Path("list.csv").write_text("name,x,y\na,0,0\nb,900,0\nc,0,900\nd,900,900\n")
    run = {"data": [{"file": "stations/0.edi"}], "survey": {"stations": "list.csv"}}
    mesh = meshio.read(*hpcinv.invert(run | {"sampler": TINY}).export("vtk", depths=[0, 50]))
    assert list(mesh.cells_dict) == ["line"] and len(mesh.cells_dict["line"]) == 4


def test_a_geotiff_is_blank_far_from_data():
    import rasterio

    survey = flown_survey()
    assert main(["export", "out", "--to", "geotiff", "--depths", "10", "--crs", CRS]) == 0
    with rasterio.open("out/export/resistivity_median_10m.tif") as file:
        assert file.crs.to_epsg() == 28354 and file.res[0] == file.res[1] and np.isnan(file.nodata)
        found = np.ravel(list(file.sample(np.c_[survey["x"], survey["y"]][:8])))
        between = next(file.sample([(CORNER[0] + SPACING, CORNER[1] + 0.4 * APART)]))[0]
        assert np.isnan(file.read(1)[0, 0])
    np.testing.assert_allclose(found, median_at(survey, 10)[:8], rtol=1e-5)
    assert between == found[1]
    survey.export("geotiff", depths=[10], crs=CRS, reach=20)
    with rasterio.open("out/export/s_median.tif") as file:
        row, column = np.nonzero(np.isfinite(file.read(1)))
        cells = np.transpose(file.xy(row, column))
    gaps = np.hypot(*(cells[:, None] - np.c_[survey["x"], survey["y"]][:8]).T).min(axis=0)
    assert 18 < gaps.max() <= 20


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("geojson", "does not guess"),
        ("geotiff", "does not guess"),
        ("xyz --crs nowhere", "no system that PROJ knows"),
        ("geojson --crs EPSG:4326", "is in degrees"),
        ("geojson --crs EPSG:2263", "US survey foot"),
        ("geojson --crs EPSG:27700", "outside its region"),
        ("xyz --depths 41", "below the model"),
        ("xyz --reach 10", "geotiff alone"),
    ],
)
def test_a_missing_or_wrong_system_is_asked_for(words, message, capsys):
    flown_survey()
    assert main(["export", "out", "--to", *words.split()]) == 2
    assert message in capsys.readouterr().err and not list(Path("out").glob("export/*"))


def test_the_system_may_be_added_to_the_run_file():
    flown_survey()
    hpcinv.invert(flown_run() | {"results": {"crs": CRS}}).export("geojson")
    assert features()[0]["geometry"]["coordinates"] == pytest.approx(degrees_of(*CORNER), abs=2e-6)


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "meshio", None)
    with pytest.raises(hpcinv.InputError, match=r"needs meshio.*\[gis\]"):
        flown_survey().export("vtk")


def test_users_text_stays_text():
    names = ["=1+1", "two words", 'a"b', "Münster;x", "c", "nan", "Line", "007", "-1e+32"]
    station_files(1)
    quoted = ('"' + name.replace('"', '""') + '"' for name in names)
    lines = (f"{name},/{i},{100 * i},0,stations/0.edi" for i, name in enumerate(quoted))
    Path("list.csv").write_text("\n".join(["name,line,x,y,mt.file", *lines]))
    run = {"data": [{"file": "stations/0.edi"}], "survey": {"stations": "list.csv"}}
    survey = hpcinv.invert(run | {"sampler": TINY, "title": "a\nb"})
    for to in ("xyz", "gdf2", "geojson"):
        survey.export(to, crs=3857)
    assert [each["properties"]["name"] for each in features()] == names
    assert read_xyz()["line"].tolist() == [f"/{i}" for i in range(9)]
    assert read_xyz()["name"].tolist() == ["'=1+1", *names[1:-1], "'-1e+32"]
    table = read_gdf2()
    assert table["name"].tolist()[:4] == ["'=1+1", "two_words", "a_b", "M\\xfcnster;x"]
    assert table["x"].tolist() == list(range(0, 900, 100))


@pytest.mark.slow
def test_a_section_and_a_single_sounding_are_exported_too():
    run = flown_run() | {"model": {"kind": "field", "max_depth": 40, "cells": 10}, "survey": None}
    run["data"][0]["line"] = 10
    section = hpcinv.invert(run | {"sampler": TINY}, report=True)
    table = read_xyz(*section.export("xyz", depths=[10]))
    np.testing.assert_allclose(
        table["resistivity_median_10m"], 10 ** section.summary()["median"][:, 2], rtol=1e-4
    )
    np.testing.assert_allclose(
        table["s_median"], np.median(section.posterior["s"], axis=(0, 1)), rtol=1e-4
    )
    assert table["fiducial"].tolist() == [500.5, 501.5, 502.5, 503.5] and table["x"][0] == CORNER[0]
    assert Path("out/figures/topography.png").exists()
    Path("site.edi").write_text(edi_text([300], [100, 10], longitude=12.5))
    site = hpcinv.invert({"data": [{"file": "site.edi"}], "sampler": TINY}, force=True)
    assert all(site.export(to)[0].exists() for to in ("geojson", "gdf2", "vtk", "geotiff"))
    assert features()[0]["geometry"]["coordinates"] == [12.5, 0]
    nowhere = hpcinv.invert(example("mandolesi2", sampler=TINY), force=True)
    with pytest.raises(hpcinv.InputError, match="neither x and y nor degrees"):
        nowhere.export("geojson")


@needs_field
@pytest.mark.slow
def test_paralana_lands_at_its_true_places():
    import meshio
    import rasterio

    shutil.copytree(FIELD / "mt/gpl/line_paralana", "edi")
    survey = hpcinv.invert({"data": [{"file": "edi"}], "sampler": TINY})
    stated = [hpcinv.read_mt(f"edi/{name}.edi") for name in survey["name"]]
    stated = np.array([(each.longitude, each.latitude) for each in stated])
    np.testing.assert_allclose(stated.mean(axis=0), [139.72, -30.21], atol=0.02)
    survey.export("geojson")
    np.testing.assert_allclose(
        [f["geometry"]["coordinates"] for f in features()], stated, atol=1e-7
    )
    points = meshio.read(*survey.export("vtk", depths=[100])).points
    np.testing.assert_allclose(np.transpose(degrees_of(*points.T[:2])), stated, atol=1e-5, rtol=0)
    survey.export("geotiff", depths=[100])
    with rasterio.open("out/export/resistivity_median_100m.tif") as file:
        assert file.crs.to_epsg() == 32754
        np.testing.assert_allclose(
            np.ravel(list(file.sample(points[:, :2]))), median_at(survey, 100), rtol=1e-4
        )


@needs_field
@pytest.mark.slow
def test_bookpurnong_lands_on_the_murray():
    columns = ["CPI8200_F", "CPQ8200_F"]
    coil = {"frequency": 7970, "orientation": "HCP", "separation": 7.86, "columns": columns}
    data = {"kind": "fdem", "file": FIELD / "airborne/bookpurnong/bookpurnong_resolve.csv"}
    run = {"data": [data | {"coils": [coil], "every": 30}], "survey": {}, "sampler": TINY}
    (survey := hpcinv.invert(run)).export("geojson", crs=CRS)
    places = np.transpose([each["geometry"]["coordinates"] for each in features()])
    np.testing.assert_allclose(places, degrees_of(survey["x"], survey["y"]), atol=2e-6, rtol=0)
    assert (abs(places.T - [140.58, -34.36]) < 0.07).all()
