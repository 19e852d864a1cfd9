"""Seismic files that were once misread or refused, and the formats of other programs."""

import gzip
import io
import tarfile
from pathlib import Path

import numpy as np
import pytest
import samples
from support import CASES, advised, case, case_data, loaded, problem_of, sac_bytes

import hpcinv
from hpcinv import InputError

HERTZ = np.array([56, 40, 28, 20, 14, 10, 7, 5])
SOIL = np.array([101.1, 101.4, 102.6, 106.6, 115.7, 124.6, 133.8, 145.1]) / 1e3
OVERTONE = np.array([122.9, 136.6, 145.4, 153.6]) / 1e3
BOTH = {"Rayleigh phase, mode 1": OVERTONE, "Rayleigh phase": SOIL}
CURVE = {"kind": "dispersion", "wave": "rayleigh", "velocity": "phase"}
TRACE = {"kind": "rf", "slowness": 0.06, "gauss": 2.5, "components": "R/Z", "normalisation": "area"}


def by_label(data):
    return {
        s.label: data.observed[span].tolist()
        for s, span in zip(data.series, data.spans(), strict=True)
    }


@pytest.mark.parametrize(
    ("name", "curves", "error"),
    [
        ("frequency_no_header", {"Rayleigh phase": SOIL}, 0.03 * SOIL),
        ("geopsy_modes", BOTH, 1),
        ("mode_column", BOTH, 0.003),
        ("velocity_std_name", {"Rayleigh phase, mode 1": OVERTONE}, 0.05 * OVERTONE),
        ("geopsy_saved", {"Rayleigh phase": SOIL}, 0.05 * SOIL),
        ("wavelength_bounds", {"Rayleigh phase": SOIL}, 0.003),
    ],
)
def test_the_soil_is_read_from_each_layout(name, curves, error):
    data = case_data(name)
    assert list(by_label(data)) == list(curves)
    np.testing.assert_allclose(data.observed, np.concatenate(list(curves.values())), rtol=1e-3)
    np.testing.assert_allclose(
        data.axis, np.concatenate([1 / HERTZ[: len(v)] for v in curves.values()]), rtol=1e-3
    )
    np.testing.assert_allclose(data.error, error, rtol=0.03)
    assert bool(data.warnings) == (name == "frequency_no_header")


@pytest.mark.parametrize(
    ("name", "label", "first", "error"),
    [
        ("count_line", "Rayleigh phase", 3.313, 0.02),
        ("error_name", "Love phase", 3.662, 0.02),
        ("mft96", "Rayleigh group", 3.289, 0.05),
    ],
)
def test_the_crust_is_read_from_each_layout(name, label, first, error):
    data = case_data(name)
    assert data.axis.tolist() == [8, 12, 18, 25, 35, 50] and by_label(data)[label][0] == first
    assert (data.error == error).all() and not data.warnings


def test_a_velocity_that_falls_all_along_is_questioned():
    text = "".join(f"{f} {v}\n" for f, v in ((0.02, 4), (0.05, 3.6), (0.1, 3.3), (0.2, 3.1)))
    keys = advised(loaded(text, CURVE).data[0].warnings[0])
    data = loaded(text, CURVE | keys).data[0]
    assert data.axis.tolist() == [5, 10, 20, 50] and not data.warnings


def test_bare_slownesses_are_not_taken_for_velocities():
    text = "5 0.004 1.0513\n10 0.005 1.0513\n"
    with pytest.raises(InputError, match="slowness") as refusal:
        loaded(text, CURVE)
    data = loaded(text, CURVE | advised(refusal.value)).data[0]
    np.testing.assert_allclose(
        [data.observed, data.error], [[0.2, 0.25], [0.01, 0.0125]], rtol=1e-3
    )
    assert "columns" in hpcinv.suggest({"data": [CURVE | {"file": "file"}]})["data"][0]


def archived(text, name="contents.xml"):
    content, buffer = text.encode("utf-16"), io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        info = tarfile.TarInfo(name)
        info.size = len(content)
        archive.addfile(info, io.BytesIO(content))
    return buffer.getvalue()


@pytest.mark.parametrize("version", [2, 3])
def test_dinver_targets(version):
    Path("a.target").write_bytes(archived(samples.dinver(version, "Love", valid="false")))
    data = problem_of(hpcinv.suggest("a.target")).data[0]
    assert by_label(data) == {"Love phase, mode 1": pytest.approx([0.16, 0.2])}
    np.testing.assert_allclose([data.axis, data.error], [[0.05, 0.1], [0.008, 0.01]])


@pytest.mark.parametrize(
    "content", [archived("a", "b"), gzip.compress(b"1 2\n"), archived("a")[:30]], ids=range(3)
)
def test_other_archives_are_named(content):
    with pytest.raises(InputError, match="archive"):
        loaded(content, CURVE)


@pytest.mark.parametrize(
    ("name", "curves"),
    [
        ("geopsy saved", {"Rayleigh phase": [0.16, 0.2, 0.25]}),
        ("geopsy computed", {"Love phase, mode 1": [0.25], "Love phase": [0.2, 0.25]}),
        ("swprepost", {"Love phase, mode 1": [0.2005, 0.2505]}),
        ("maswaves", {"Rayleigh phase": [0.1205, 0.1505]}),
    ],
)
def test_a_format_says_what_it_holds(name, curves):
    data = loaded(*samples.SAMPLES[name]).data[0]
    assert by_label(data) == {label: pytest.approx(v) for label, v in curves.items()}
    assert "as is usual" in data.warnings[0]


def test_a_curve_that_may_be_two_modes_needs_a_choice():
    text = samples.SAMPLES["swprepost"][0].replace("#love 1,,", "#love 1,,\n#love 2,,")
    with pytest.raises(InputError, match="love mode 1 or love mode 2"):
        loaded(text, {"kind": "dispersion"})
    assert list(by_label(loaded(text, {"kind": "dispersion", "mode": 2}).data[0])) == [
        "Love phase, mode 2"
    ]


def test_columns_of_labels_part_the_curves():
    text = "period,wave,type,mode,velocity,err (%)\n10,R,phase,0,3.2,1\n10,Love,U,1,3.5,2\n"
    data = loaded(text, {"kind": "dispersion"}).data[0]
    assert by_label(data) == {"Rayleigh phase": [3.2], "Love group, mode 1": [3.5]}
    assert data.error == pytest.approx([0.032, 0.07])
    with pytest.raises(InputError, match="line 3: the wave is not understood"):
        loaded(text.replace("Love", "Scholte"), {"kind": "dispersion"})


def test_a_label_that_contradicts_the_keys_is_not_passed_over():
    rows = "10 3.2\n20 3.5\n"
    with pytest.raises(InputError, match="wave = 'rayleigh' in the band; it has love"):
        loaded("# Love wave phase velocity\n" + rows, CURVE)
    assert (
        "speaks of wave love"
        in loaded("# Love waves at site A\n" + rows, CURVE).data[0].warnings[0]
    )


@pytest.mark.parametrize("missing", ["", "0", "-999", "nan"])
def test_a_missing_error_is_the_largest_beside_it(missing):
    text = f"period,velocity,error\n5,3.1,0.02\n10,3.2,{missing}\n20,3.5,0.08\n40,3.9,0.2\n"
    assert loaded(text, CURVE | {"error_floor": 0.03}).data[0].error.tolist() == [
        0.03,
        0.08,
        0.08,
        0.2,
    ]


def crust(time):
    layers = (
        [35e3],
        1.73 * np.array([3.6, 4.5]),
        [3.6, 4.5],
        0.77 + 0.32 * 1.73 * np.array([3.6, 4.5]),
    )
    return hpcinv.forward.receiver_function(*layers, time, 0.06, 2.5)


def assert_is_crust(data):
    assert data.axis[[0, -1]] == pytest.approx([-5, 25])
    np.testing.assert_allclose(data.observed, crust(data.axis), atol=1e-3)


def test_a_stack_of_the_rf_package_has_its_p_at_header_a():
    assert_is_crust(data := case_data("rf_stack"))
    assert not data.warnings and "at 5 s in the file, as header a says" in data.notes[-1]


def test_t_beside_time_is_the_transverse_trace():
    assert_is_crust(case_data("time_r_t"))
    with pytest.raises(InputError, match="'T' is not the radial trace"):
        loaded("Time(s) T\n" + "".join(f"{t - 2} 0.1\n" for t in range(10)), TRACE)


@pytest.mark.parametrize("name", ["flipped", "late_p"])
def test_the_advice_on_a_trace_works(name):
    (warning,) = case_data(name).warnings
    assert_is_crust(data := case_data(name, **advised(warning)))
    assert not data.warnings


def test_a_trace_that_is_too_high_gets_a_warning():
    assert "normalised" in case_data("scaled_to_one").warnings[0]
    assert "no rock gives" in case_data("flipped", scale=-2).warnings[0]
    assert not case_data("sediment").warnings


def test_the_vertical_trace_of_a_p_wave_is_refused():
    with pytest.raises(InputError, match="BHZ"):
        case_data("vertical")


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ({"sea_depth": 100}, "set by water_depth"),
        ({"vp": [0.2, 1.6]}, 'set vp = "by_layer"'),
        ({"vp_vs": [1.9, 9.4, 7.5]}, 'set vp = "by_layer"'),
        ({"vp": "by_layer"}, "needs a range"),
        ({"vp": "brocher", "vp_vs": 2}, "leave vp_vs out"),
        ({"anisotropy": [1.0, 1.1]}, "in per cent and must hold 0"),
        ({"half_space": {"log10_resistivity": 2}}, "no data set senses it"),
        ({"water_depth": "header"}, "needs a SAC file"),
    ],
)
def test_wrong_keys_of_water_and_rock_are_named(model, cause):
    with pytest.raises(InputError, match=cause):
        problem_of(case("water", model=model))


def test_alphanumeric_sac():
    data = loaded((CASES / "formats" / "alphanumeric.sac").read_bytes(), TRACE).data[0]
    assert data.axis[[0, data.observed.argmax(), -1]] == pytest.approx([-5, 0, 4.9])
    assert loaded(*samples.SAMPLES["alphanumeric sac"]).data[0].settings.slowness == 0.06


def test_header_a_is_taken_for_p_only_where_the_pulse_lies():
    shifted, unrelated = (loaded(sac_bytes({"b": 0, "a": a}), TRACE).data[0] for a in (10, 40))
    assert shifted.axis[shifted.observed.argmax()] == pytest.approx(0)
    assert advised(unrelated.warnings[-1]) == {"onset": 10}
