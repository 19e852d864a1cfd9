"""One run file over many stations."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import command, edi_text, example, mt_table, rows, write_run

import hpcinv
from hpcinv.base.stopping import request_stop
from hpcinv.cli import main
from hpcinv.survey import dispatch

QUICK = {"steps": 6000, "chains": 2, "thin": 40}
DEPTHS = {"c": 100, "a": 200, "d": 400, "b": 800}  # from west to east


@pytest.fixture
def line():
    Path("edi").mkdir()
    for i, (name, depth) in enumerate(DEPTHS.items()):
        Path(f"edi/{name}.edi").write_text(edi_text([depth], [1000, 10], longitude=10 + i / 100))
    Path("edi/broken.edi").write_text(">HEAD\n>FREQ //2\n1\n")
    model = {"max_depth": 2000, "layers": [2, 4]}
    return {"data": [{"file": "edi"}], "model": model, "sampler": QUICK}


def test_a_folder_gives_a_section_in_line_order(line, caplog):
    import xarray

    survey = hpcinv.invert(line, report=True)
    assert survey["name"].tolist() == [*DEPTHS, "broken"]
    np.testing.assert_allclose(survey["distance"][:4], 1112 * np.arange(4), rtol=1e-3, atol=0.1)
    top = survey["depth"][(survey["log10_resistivity_median"][:4, 3:] < 2).argmax(axis=1) + 3]
    np.testing.assert_allclose(top, list(DEPTHS.values()), rtol=0.15)
    assert (survey["mt_chi2_per_datum"][:4] < 1).all()
    assert "station broken" in caplog.text and "4 of 5 stations inverted" in caplog.text
    table = rows("out/survey.csv")
    assert len(table) == 4 * 201 + 1 and "no impedance" in table[-1]["failure"]
    assert float(table[201]["longitude"]) == 10.01
    assert Path("out/figures/section_1_log10_resistivity.png").exists()
    with xarray.open_dataset("out/survey.h5", engine="h5netcdf") as dataset:
        assert dataset["log10_resistivity_median"].dims == ("station", "depth")
    assert main(["check", write_run(line)]) == 0


@pytest.mark.parametrize(("ranks", "workers"), [(3, 0), (4, 1)])
@pytest.mark.slow
def test_results_do_not_depend_on_ranks(line, ranks, workers):
    line["sampler"] = {"steps": 1500, "chains": 2, "temperatures": 2, "swap_every": 50}
    alone = hpcinv.invert(line | {"output": "alone"})
    line["sampler"]["workers"] = workers
    command(write_run(line), "--no-report", ranks=ranks)
    for name, values in hpcinv.load("out").items():
        np.testing.assert_array_equal(values, alone[name])
    assert len(list(Path("out/segments").glob("*.h5"))) <= ranks


def test_resume_skips_finished_stations(line, monkeypatch, capsys):
    inverted, invert_station = [], dispatch.invert_station

    def watched(plan, station, *rest):
        inverted.append(station.key)
        if len(inverted) == 4:
            request_stop()
        return invert_station(plan, station, *rest)

    monkeypatch.setattr(dispatch, "invert_station", watched)
    assert main([write_run(line)]) == 75
    assert main(["status", "out"]) == main(["merge", "out"]) == 0
    assert "2 of 5 stations saved" in capsys.readouterr().out
    assert hpcinv.load("out")["failure"].tolist().count("not inverted yet") == 2
    shutil.copy("edi/a.edi", "edi/broken.edi")
    assert (hpcinv.invert(line)["failure"] == "").all()
    assert inverted == ["a", "b", "broken", "c", "broken", "c", "d"]


def test_a_started_survey_keeps_its_depth_grid(line):
    line["sampler"] = {"steps": 200, "chains": 1}
    hpcinv.invert(line)
    with pytest.raises(hpcinv.InputError, match=r"results\.depth_scale was"):
        hpcinv.invert(line | {"results": {"depth_scale": "log"}})
    with pytest.raises(hpcinv.InputError, match="it was a survey"):
        hpcinv.invert(line | {"data": [{"file": "edi/a.edi"}]})


def test_a_file_name_in_a_code_page(line):
    shutil.move("edi/broken.edi", os.fsdecode(b"edi/M\xfcnster.edi"))
    survey = hpcinv.invert(line | {"sampler": {"steps": 200, "chains": 1}})
    assert survey["name"][-1] == "M\u00fcnster" and "M\u00fcnster.edi" in survey["failure"][-1]


def test_a_table_of_seismic_stations_with_awkward_names():
    run = example("bodin-joint", sampler={"steps": 600, "chains": 2})
    names = ["<b>$x_{$</b>", "=1+1"]
    Path("stations.csv").write_text(
        "Station list\nname;x;y;rf.slowness;dispersion.file\n"
        f"{names[0]};900;0;0,06;\n{names[1]};0;0;0,07;\nfast;50;0;0,3;\nlost;70;0;0,06;{{name}}.csv\n"
    )
    survey = hpcinv.invert(run | {"survey": {"stations": "stations.csv"}}, report=True)
    assert survey["name"].tolist() == [names[1], "fast", "lost", names[0]]
    assert "slowness of 0.3" in survey["failure"][1] and "lost.csv" in survey["failure"][2]
    assert np.isfinite(survey["vs_median"][[0, 3]]).all()
    assert 0.02 < survey["rf_rms_misfit"][0] < 0.2 and "dispersion_chi2_per_datum" in survey
    page = Path("out/report.html").read_text()
    assert "&lt;b&gt;$x_{$&lt;/b&gt;" in page and "<b>" not in page
    assert rows("out/survey.csv")[0]["name"] == "'=1+1"


@pytest.mark.parametrize(
    "table",
    [
        "mt.file,name\n{0},#1\n/ a remark, by hand\n#{0},left out\n//more\n{0},B\n",
        'name,mt.file\n"#1",{0}\n"#a remark, by a spreadsheet",\n#2,{0}\nB,{0}\n',
    ],
)
def test_a_path_or_a_quoted_name_does_not_begin_a_comment(table):
    mt_table([300], [100, 10])
    Path("stations.csv").write_text(table.format(Path("mt.csv").resolve()))
    run = {"survey": {"stations": "stations.csv"}, "data": [{"kind": "mt", "file": "{name}"}]}
    survey = hpcinv.invert(run | {"sampler": {"steps": 200, "chains": 2}})
    assert sorted(survey["name"]) == ["#1", "B"] and not any(survey["failure"])


@pytest.mark.parametrize("model", [{"kind": "layers"}, {"kind": "field", "cells": 20}])
@pytest.mark.slow
def test_an_airborne_line_with_a_stop_rule(model):
    run = example("zhou-wedge") | {"model": model, "survey": {}}
    run["sampler"] = {"steps": 10**6, "burn_in": 2000, "thin": 20, "chains": 2, "target_rhat": 1.5}
    survey = hpcinv.invert(run)
    assert survey["distance"].tolist() == [0, 20, 40, 60, 80, 100]
    assert (survey["max_rhat"] < 1.5).all() and (survey["steps"] < 10**6).all()
    assert (survey["fdem_chi2_per_datum"] < 3).all()
