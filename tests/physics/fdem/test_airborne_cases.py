"""Airborne and ground files that were once misread or refused.

Unless stated, the earth is 8 m of 80 ohm m over 8 ohm m, seen from 32 m.
"""

import pickle
import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import samples
from support import (
    CASES,
    FIELD,
    advised,
    case,
    case_data,
    loaded,
    needs_field,
    problem_of,
    write_run,
)

import hpcinv
from hpcinv import InputError
from hpcinv.cli import main
from hpcinv.physics.fdem.stm import read_system
from hpcinv.physics.lines.reader import open_lines
from hpcinv.plan.run_file import read_run
from hpcinv.survey.plan import plan_survey

PPM = [138.2, 1001.7, 1537.9, 228.5, 539.6, 516.2]
COILS = [{"frequency": f, "orientation": "HCP", "separation": 7.9} for f in (400, 8200, 40000)]
AIR = {"kind": "fdem", "coils": COILS}
NAMES, VALUES = "I_400,I_8200,I_40000,Q_400,Q_8200,Q_40000", ",".join(map(str, PPM))
SECTION = {"kind": "field"}


def survey(run):
    return plan_survey(*read_run(run | {"survey": {}}), None)


@pytest.mark.parametrize(
    ("name", "ppm", "remark"),
    [
        (
            "dummy_without_line_records",
            [138.2, 1001.7, 228.5, 539.6],
            "40000 Hz HCP 7.9 m is missing",
        ),
        ("gps_altitude_as_height", PPM, "height from altlas_tx"),
        ("height_in_feet", PPM, "converted from ft"),
        (
            "coaxial_times_four",
            [138.2, 313.9, 1001.7, 1537.9, 228.5, 194.5, 539.6, 516.2],
            "by 0.25",
        ),
        ("error_columns_ignored", PPM, "I_400_err"),
        ("one_culled_component", PPM[1:], "in-phase of 400 Hz"),
        ("gdf2_record_type_field", PPM, ""),
        ("gdf2_cut_last_record", PPM, "line 3, is cut short"),
        ("trailing_note_column", PPM, ""),
        ("no_header", [138.2, 228.5], ""),
    ],
)
def test_a_sounding_is_read_rightly(name, ppm, remark):
    data = case_data(name)
    assert data.observed == pytest.approx(ppm) and data.geometry["height"] == pytest.approx(
        [32], abs=0.01
    )
    assert remark in " ".join(data.notes + data.warnings)
    assert bool(data.warnings) == ("cut" in name)


@pytest.mark.parametrize(
    ("name", "keys", "distance", "count"),
    [
        ("line_and_tie_same_number", {}, [0, 30, 60], 18),
        ("line_and_tie_same_number", {"line": "tie 10"}, [0, 30, 60], 18),
        ("null_in_position", {}, [0, 30, 90], 18),
        ("one_culled_channel_in_section", {}, [0, 30, 60, 90, 120], 26),
        ("gdf2_record_type_field", {"rows": None}, [0, 30], 12),
        ("gdf2_cut_last_record", {"rows": None}, [0, 30], 12),
    ],
)
def test_a_section_is_read_rightly(name, keys, distance, count):
    data = case_data(name, SECTION, **keys)
    assert data.distance.tolist() == distance and data.count == count


def test_a_number_stands_for_a_tie_where_no_line_has_it():
    keys = {"kind": "fdem", "coils": samples.COILS, "line": 20}
    assert loaded(samples.XYZ, keys).data[0].observed.tolist() == [53]


def test_columns_of_errors_are_used_unless_the_user_states_errors():
    assert case_data("error_columns_ignored").error.tolist() == [40, 15, 60] * 2
    own = case_data("error_columns_ignored", errors={"relative": 0, "floor_ppm": 7})
    assert own.error.tolist() == [7] * 6 and "not used: I_400_err" in own.notes[0]
    text = (CASES / "airborne" / "error_columns_ignored.csv").read_text()
    assert loaded(text.replace(",15,15,", ",*,15,"), AIR).data[0].error[1] == 60
    in_per_cent = loaded(text.replace("Q_400_err", "Q_400_err (%)"), AIR).data[0]
    assert in_per_cent.error[3] == pytest.approx(0.4 * 228.5)


def test_a_fourfold_pair_is_put_right_once():
    text = (CASES / "airborne" / "coaxial_times_four.xyz").read_text()
    coaxial = {"frequency": 5400, "orientation": "VCX", "separation": 9.06}
    bare = text[text.index("Line") :]
    keys = advised(loaded(bare, AIR | {"coils": [*COILS, coaxial]}).data[0].warnings[0])
    for content, coils in (
        (bare, [*COILS, coaxial | keys]),
        (text, [*COILS, coaxial | keys]),
        (text, []),
    ):
        data = loaded(content, AIR | {"coils": coils}).data[0]
        assert data.observed[[1, 5]] == pytest.approx([313.9, 194.5]) and not data.warnings


def test_system_files_follow_geobipy():
    assert read_system(CASES / "formats" / "moment_four.stm")[0].scale == 0.25
    assert read_system(CASES / "formats" / "documented_names.stm")[0].geometry == ("HCP", 7.93)


def test_a_record_type_that_is_not_defined_is_passed_over():
    assert open_lines(CASES / "formats" / "record_type.dat").head.rows == [
        ["10010", "30.00", "120.5", "240.5"],
        ["10010", "31.00", "121.5", "241.5"],
    ]


def test_a_height_that_the_data_contradict_is_doubted():
    with pytest.raises(InputError, match="about 182 m, but the data suit about 3"):
        loaded(f"Altitude,{NAMES}\n182,{VALUES}\n", AIR)
    in_feet = f"radar,{NAMES}\n105,{VALUES}\n"
    data = loaded(in_feet, AIR | advised(loaded(in_feet, AIR).data[0].warnings[0])).data[0]
    assert data.geometry["height"] == pytest.approx([32.004]) and not data.warnings
    assert "too weak" in loaded(f"height,{NAMES}\n0.032,{VALUES}\n", AIR).data[0].warnings[0]


def test_two_altimeters_must_agree():
    assert loaded(f"radar,laser,{NAMES}\n33,32,{VALUES}\n", AIR).data[0].geometry["height"] == 32
    with pytest.raises(InputError, match="name one in the key height"):
        loaded(f"radar,laser,{NAMES}\n62,32,{VALUES}\n", AIR)


def test_a_unit_is_applied_once():
    values = ",".join(str(value / 1e3) for value in PPM)
    stated = f"height,{NAMES.replace(',', ' [ppt],')} [ppt]\n32,{values}\n"
    bare, scaled = f"height,{NAMES}\n32,{values}\n", [coil | {"scale": 1000} for coil in COILS]
    for text, keys in ((stated, {}), (stated, {"coils": scaled}), (bare, {"units": "ppt"})):
        assert loaded(text, AIR | keys).data[0].observed == pytest.approx(PPM)
    assert "set units" in loaded(bare, AIR).data[0].warnings[0]


def test_the_marks_of_the_file_and_of_the_user_count_together():
    text = f"/DUMMY\n/ 7777\n/ height,{NAMES}\n32,7777,-1,{VALUES.split(',', 2)[2]}\n"
    assert loaded(text, AIR | {"null": -1}).data[0].observed.tolist() == PPM[2:]


def test_minus_999_is_a_value_only_among_its_like():
    plan, stations = survey(case("true_value_minus_999"))
    assert [station.load()[0].observed[0] for station in stations] == [
        138,
        -640,
        -999,
        -1210,
        -575,
        138,
    ]
    assert "-999 in I_400 (1 time, on line 4) is taken as real" in plan.warnings[0]
    rows = "".join(f"32,{first},{VALUES.partition(',')[2]}\n" for first in (138, -999, 140))
    Path("a.csv").write_text(f"height,{NAMES}\n{rows}")
    plan, stations = survey({"data": [AIR | {"file": "a.csv"}]})
    assert [station.load()[0].count for station in stations] == [6, 5, 6]
    assert "mark a missing value" in plan.warnings[0]


def test_a_station_keeps_its_name_whatever_the_selection():
    def names(**keys):
        return survey({"data": [case("station_names")["data"][0] | keys]})[0].stations

    assert names() == ["10/5000", "10/5010", "10/5020"] and names(rows=11) == ["10/5010"]
    assert names(columns={"time": "fid"}) == ["10/1", "10/11", "10/21"]
    result = hpcinv.invert(case("station_names", survey={}, sampler={"steps": 200}))
    assert result["row"].tolist() == [1, 11, 21] and result["fiducial"][1] == "5010"


def test_a_ground_meter_is_read_by_its_names():
    expected = [395.8, 2013.5, 5574.0, 670.9, 2681.3, 5876.1]
    for keys in ({}, {"coils": None, "height": None}):
        data = case_data("ground_eca", **keys)
        assert data.observed == pytest.approx(expected, rel=1e-3) and not data.warnings
        assert data.geometry["height"] == 1
    assert hpcinv.suggest(CASES / "airborne" / "ground_eca.csv")["model"]["max_depth"] < 15


def test_a_height_of_zero_is_modelled():
    data = case_data("height_zero")
    z = hpcinv.forward.fdem([], [100], 9800, 0, 3.66)[0]
    assert data.observed == pytest.approx([z.real, z.imag], rel=1e-3) and not data.warnings


def ground_file(name, orientation, heights, places=(0,)):
    """1 m of 20 ohm m over 100 ohm m, in mS/m."""
    columns = {}
    for height in heights:
        for s in (1.48, 2.82, 4.49):
            quadrature = hpcinv.forward.fdem([1], [20, 100], 1e4, height, s, orientation)[0].imag
            columns[f"{orientation}{s}f10000h{height}"] = (
                4e-3 * quadrature / (8e-3 * np.pi**2 * s**2)
            )
    values = ",".join(map(str, columns.values()))
    Path(name).write_text(f"x,{','.join(columns)}\n" + "".join(f"{x},{values}\n" for x in places))
    return {"kind": "fdem", "file": name, "errors": {"relative": 0.01}}


def test_several_files_and_heights_at_one_place_find_the_earth():
    data = [ground_file("hi.csv", "HCP", [0, 1]), ground_file("lo.csv", "VCP", [0.5])]
    model = {"layers": 2, "max_depth": 5}
    result = hpcinv.invert(
        {"data": data, "model": model, "sampler": {"steps": 20_000, "chains": 2}}
    )
    assert np.median(result.posterior["interface_depth"]) == pytest.approx(1, rel=0.1)
    rho = 10 ** np.median(result.posterior["layer_log10_resistivity"], axis=(0, 1))
    assert rho == pytest.approx([20, 100], rel=0.1)


def test_a_survey_joins_its_files_by_place():
    data = [
        ground_file("hi.csv", "HCP", [0], [0, 1, 2]),
        ground_file("lo.csv", "VCP", [0], [2.1, 0.1, 9]),
    ]
    plan, stations = survey({"data": data})
    assert [[point.row for point in station.points] for station in stations] == [
        [1, 2],
        [2],
        [3, 1],
    ]
    assert "1 stations have no sounding" in plan.warnings[0] and "at no station" in plan.warnings[1]
    result = hpcinv.invert({"data": data, "survey": {}, "sampler": {"steps": 200}})
    assert np.isfinite(result["fdem2_chi2_per_datum"]).tolist() == [True, False, True]


def long_file(count):
    rows = (
        f"{i // 5000},{i},{3 * i},{32 if i != 7000 else '*'},{VALUES},{'0.0,' * 30}x\n"
        for i in range(count)
    )
    Path("long.csv").write_text(f"line,fid,x,height,{NAMES},{'spare,' * 30}note\n" + "".join(rows))
    return AIR | {"file": "long.csv"}


@pytest.mark.slow
def test_one_sounding_of_a_long_file_takes_little_memory():
    run = {"data": [long_file(100_000) | {"line": 19, "rows": 5000}]}
    tracemalloc.start()
    data = problem_of(run).data[0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert data.observed.tolist() == PPM and peak < Path("long.csv").stat().st_size / 2


def test_check_names_the_bad_sounding_without_loading_the_others(monkeypatch, caplog):
    from hpcinv.survey.stations import Station

    run, loads, load = {"data": [long_file(12_000)], "survey": {}}, [], Station.load
    monkeypatch.setattr(Station, "load", lambda self: loads.append(self.key) or load(self))
    assert main(["check", write_run(run)]) == 0 and len(loads) < 30
    assert "station 1/7000: long.csv, line 7002: the height is missing" in caplog.text
    assert "11,999 of 12,000 stations can be inverted" in caplog.text
    assert len(pickle.dumps(survey(run)[1][-1])) < 4000


@needs_field
def test_a_real_file_of_bgr_needs_no_keys():
    path = FIELD / "airborne" / "langeoog" / "airborneLangeoogFl16_first300.XYZ"
    plan, stations = survey(hpcinv.suggest(path))
    (data,) = stations[0].load()
    assert (len(stations), stations[0].key, plan.warnings) == (300, "16.1/68127", [])
    assert data.observed[2] == 4561.57 / 4 and data.geometry["height"] == 29.85


def test_a_survey_that_counted_its_stations_keeps_their_names():
    run, folder = read_run(case("station_names", survey={}))
    earlier = plan_survey(run, folder, None)[0]
    earlier.stations = ["10/1", "10/2", "10/3"]
    assert plan_survey(run, folder, earlier)[0].stations == earlier.stations


@pytest.mark.slow
@pytest.mark.parametrize("noise", [{}, {"tails": [1, 30], "correlation": "exponential"}])
def test_a_section_with_gaps_is_fitted_and_reported(noise):
    run = case(
        "one_culled_channel_in_section", model=SECTION | {"cells": 15}, sampler={"steps": 4000}
    )
    run["data"][0]["noise"] = noise
    result = hpcinv.invert(run, report=True)
    assert result.checks["fit"].passed and np.isnan(result.observed_data["fdem"]).sum() == 4
    assert np.median(result.posterior_predictive["fdem"][..., 0]) == pytest.approx(138.2, rel=0.1)
    assert not re.search(
        r"\bnan\b", re.sub(r'"data:[^"]*"', "", Path("out/report.html").read_text())
    )
