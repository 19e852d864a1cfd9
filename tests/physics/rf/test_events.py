"""Many events of one station as one data set."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from seismic_support import CRUST, assert_holds, steps_between, write_event
from support import (
    CASES,
    FIELD,
    assert_same_samples,
    case,
    command,
    needs_field,
    problem_of,
    sac_bytes,
    write_run,
)

import hpcinv
from hpcinv import InputError
from hpcinv.physics.dataset import Remarks
from hpcinv.plan.run_file import read_run
from hpcinv.survey.listing import is_survey, list_stations

SHORT = {"steps": 2000, "chains": 2}


def stacked(file="rf", **keys):
    return problem_of({"data": [{"kind": "rf", "file": file, "events": True} | keys]}).data[0]


def write_events(count, folder="rf", ends=(0.045, 0.078), **keys):
    for i, slowness in enumerate(np.linspace(*ends, count)):
        write_event(f"{folder}/{i:02}.sac", slowness, seed=i, **keys)


def misses(data):
    """Of each stack, from the trace of the crust at its own slowness."""
    conventions = zip(data.series, data.geometry["slowness"], data.geometry["gauss"], strict=True)
    true = [hpcinv.forward.receiver_function(*CRUST, s.axis, p, a) for s, p, a in conventions]
    return data.observed - np.concatenate(true)


def test_events_are_binned_by_slowness_and_gaussian():
    write_events(12)
    for i, slowness in enumerate((0.05, 0.052)):
        write_event(f"rf/broad{i}.sac", slowness, gauss=1.0)
    data = stacked()
    assert data.geometry["gauss"].tolist() == [2.5] * 4 + [1.0] and not data.warnings
    assert data.geometry["slowness"] == pytest.approx([0.048, 0.057, 0.066, 0.075, 0.051])
    assert abs(misses(data)).max() < 2e-3
    assert stacked(gauss=1.0).geometry["gauss"].tolist() == [1.0]


def test_the_moveout_is_corrected_for_the_conversion_and_for_its_multiples():
    write_events(2, ends=(0.048, 0.072))
    data = stacked(bin_width=0.05)
    plain = [hpcinv.forward.receiver_function(*CRUST, data.axis, p) for p in (0.048, 0.072, 0.06)]
    uncorrected = abs((plain[0] + plain[1]) / 2 - plain[2])
    for window in ((data.axis > 3) & (data.axis < 6), (data.axis > 12) & (data.axis < 17)):
        assert abs(misses(data)[window]).max() < 0.5 * uncorrected[window].max()


def test_the_scatter_gives_the_errors():
    write_events(36, noise=0.06)
    data = stacked()
    assert data.error == pytest.approx(0.06 / 3, rel=0.12)
    assert np.std(misses(data) / data.error) == pytest.approx(1, abs=0.12)


def test_an_event_counts_once_though_it_has_two_gaussians():
    write_events(9, ends=(0.06, 0.064), noise=0.06, gauss=1.0)
    alone = stacked().error[-1]
    for i, slowness in enumerate(np.linspace(0.06, 0.064, 9)[:5]):
        write_event(f"rf/sharp{i}.sac", slowness, noise=0.06, seed=i)
    data = stacked()
    assert data.error[-1] == pytest.approx(1.5 * alone) and "5 of the 9 events" in data.notes[0]


def test_the_traces_that_are_left_out_are_named():
    write_events(8, noise=0.03)
    clean = stacked()
    write_event("rf/reversed.sac", 0.06, factor=-1)
    write_event("rf/wild.sac", 0.061, noise=0.5)
    write_event("rf/late.sac", 0.062, b=5)
    write_event("rf/transverse.sac", 0.06, kcmpnm="BHT")
    shutil.copy("rf/03.sac", "rf/copy.sac")
    Path("rf/cut.sac").write_bytes(Path("rf/00.sac").read_bytes()[:900])
    Path("rf/README").write_text("Receiver functions of STA.\n")
    data = stacked()
    np.testing.assert_array_equal(data.observed, clean.observed)
    causes = {"reversed": "opposite sign", "wild": "far from", "late": "part of the window"}
    causes |= {"copy": "a copy", "cut": "cut short", "README": ""}
    for name, cause in causes.items():
        assert [line for line in data.warnings if name in line and cause in line], name
    assert "transverse.sac" in data.notes[-1]


def test_a_list_a_folder_and_a_pattern_give_the_same_data():
    write_events(3)
    names = ["00.sac", "01.sac", "02.sac"]
    sources = ["rf", "rf/*.sac", [f"rf/{name}" for name in names]]
    found = [problem_of(hpcinv.suggest(source)).data for source in sources]
    assert hpcinv.suggest(sources[2])["data"][0]["events"] == names
    for (data,) in found:
        np.testing.assert_array_equal(data.observed, stacked().observed)
    assert len(stacked(events=names[:2]).series) == 2
    with pytest.raises(InputError, match=r"03\.sac"):
        stacked(events=["00.sac", "03.sac"])


def test_one_event_is_fitted_without_errors():
    write_events(1)
    assert not stacked().states_errors


def test_a_pattern_stays_a_survey_and_is_told_of_the_key():
    run, remarks = read_run(case("many_events")), Remarks([], [])
    assert is_survey(*run) and len(list_stations(*run, remarks)) == 3
    assert "set events = true" in remarks.warnings[0]


def two_stations():
    for name in "AB":
        for i, slowness in enumerate((0.05, 0.06, 0.07)):
            write_event(f"rf/{name}{i}.sac", slowness, noise=0.02, seed=i, kstnm=name)
            write_event(f"own/{name}/{i}.sac", slowness, noise=0.02, seed=i, kstnm=name)


def test_events_of_two_stations_are_not_stacked_together():
    two_stations()
    with pytest.raises(InputError, match=r"2 stations \(A, B\)"):
        stacked()
    np.testing.assert_array_equal(stacked(station="B").observed, stacked("own/B").observed)


@pytest.mark.slow
def test_a_survey_takes_its_stations_from_headers_folders_or_a_table():
    two_stations()
    Path("stations.csv").write_text("name\nA\nB\n")
    run = hpcinv.suggest("rf") | {"sampler": SHORT}
    ways = {"rf": {}, "own": {}, "own/{name}": {"stations": "stations.csv"}}
    assert run["survey"] == {}
    surveys = [
        hpcinv.invert(
            run | {"data": [run["data"][0] | {"file": file}], "survey": table}, output=f"out{i}"
        )
        for i, (file, table) in enumerate(ways.items())
    ]
    for survey in surveys:
        assert survey["name"].tolist() == ["A", "B"] and (survey["failure"] == "").all()
        np.testing.assert_array_equal(survey["vs_median"], surveys[0]["vs_median"])


def test_p_and_s_in_one_folder_make_two_data_sets():
    write_events(3)
    for i in range(2):
        header = {
            "kuser0": "Ray Para",
            "user0": 0.1 + i / 100,
            "user1": 1,
            "ka": "S",
            "kcmpnm": "BHZ",
        }
        Path(f"rf/s{i}.sac").write_bytes(sac_bytes(header | {"kstnm": "STA"}))
    with pytest.raises(InputError, match="the key phase"):
        stacked()
    assert [d.settings.wave for d in problem_of(hpcinv.suggest("rf")).data] == ["P", "S"]
    with pytest.raises(InputError) as refusal:
        problem_of({"data": [{"kind": "rf", "file": "rf/00.sac", "bin_width": 0.01}]})
    assert "events = true" in str(refusal.value)


@pytest.mark.slow
def test_stacks_give_the_same_samples_on_two_ranks_and_go_with_workers():
    write_events(6, noise=0.03)
    run = {"data": [{"kind": "rf", "file": "rf", "events": True}], "sampler": SHORT}
    hpcinv.invert(run)
    command(write_run(run | {"output": "two"}), "--no-report", ranks=2)
    assert_same_samples("out", "two")
    shared = run | {"output": "shared", "sampler": {"steps": 200, "chains": 1, "workers": 1}}
    command(write_run(shared), "--no-report", ranks=2)
    assert np.isfinite(hpcinv.load("shared").sample_stats["log_likelihood"]).all()


@pytest.mark.slow
def test_three_events_give_one_posterior():
    ensemble = hpcinv.invert(hpcinv.suggest(CASES / "seismic" / "many_events.toml"))
    assert ensemble.trusted and len(set(ensemble.observed_data["rf_series"])) == 3
    assert_holds(ensemble, {15e3: 3.6, 45e3: 4.5}, 0.5)
    low, high = np.quantile(steps_between(ensemble, 20e3, 50e3), [0.025, 0.975])
    assert 32e3 < low < 35e3 < high < 38e3


@needs_field
@pytest.mark.slow
def test_snu_has_its_moho_and_a_narrower_vp_vs_than_from_one_stack():
    home = FIELD / "seismic" / "snu"
    many = hpcinv.invert(hpcinv.suggest([home / "rf_saciterd", home / "nnall.dsp"]))
    low, high = np.quantile(steps_between(many, 20e3, 40e3), [0.025, 0.975])
    assert many.trusted and 28e3 < low < high < 32e3
    keys = {"slowness": 0.07125, "gauss": 2.5, "components": "R/Z", "normalisation": "area"}
    data = [{"file": home / "derived" / "snu_stack_a2.5.dat"} | keys, {"file": home / "nnall.dsp"}]
    single = hpcinv.invert(hpcinv.suggest({"data": data}), output="single")
    assert many.posterior["vp_vs"].std() < single.posterior["vp_vs"].std()
