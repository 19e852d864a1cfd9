"""Files that were once misread or refused. Unless stated, the earth is 100 ohm m throughout."""

from pathlib import Path

import numpy as np
import pytest
import samples
from support import CASES, advised, case_data, loaded

import hpcinv
from hpcinv import InputError
from hpcinv.cli import main
from hpcinv.physics.registry import method_of

FLOOR = {"error_floor": 0.05}
BY_PLACE = ["frequency", "rho", "phase", "rho_error", "phase_error"]


def curves(data):
    """Resistivity, phase, and the error of the phase."""
    rho, phase = method_of(data.settings).curves(data, data.observed, data.error)
    return 10**rho.values, phase.values, phase.error


def assert_half_space(data, rho=100):
    np.testing.assert_allclose(curves(data)[0], rho, rtol=1e-4)
    np.testing.assert_allclose(curves(data)[1], 45, atol=1e-3)


@pytest.mark.parametrize(
    ("name", "keys", "rho", "frequencies", "warning"),
    [
        ("split_modes.edi", {}, 302.5, 3, "xy resistivity is 100 times the yx"),
        ("split_modes.edi", {"mode": "det"}, 100, 3, "100 times"),
        ("split_modes.edi", {"mode": "ssq"}, 505, 3, "100 times"),
        ("two_modes.csv", FLOOR | {"mode": "yx"}, 400, 3, "yx resistivity is 4 times"),
        ("two_modes.csv", FLOOR | {"mode": "det"}, 200, 3, "4 times"),
        ("many_stations.csv", FLOOR | {"station": "TEAK"}, 1000, 3, ""),
        ("modem_2d.dat", {"station": "HAZEL"}, 10, 2, ""),
        ("in_ohm.edi", {"units": "ohm"}, 100, 3, "overrides the unit of the file"),
        ("bare_comment.edi", {"units": "ohm"}, 100, 3, "gives way to the unit of the file"),
        ("field_units_conductive.csv", {"units": "mV/km/nT"}, 0.3, 3, ""),
        ("rejected_rho.j", {}, 100, 2, ""),
        ("rejected_weight.j", {}, 100, 2, ""),
        ("same_sign.edi", {}, 100, 3, "same sign"),
        ("same_sign.edi", {"mode": "det"}, 100, 3, "same sign"),
        ("bare_comment.edi", {}, 100, 3, ""),
        ("modem_response.dat", FLOOR, 100, 2, "every error is huge"),
        ("misspelt_heading.zmm", {}, 100, 2, ""),
        ("inf_variance.edi", {}, 100, 2, "infinite: Z at 1 Hz"),
        ("negative_variance.xml", {}, 100, 3, "negative values"),
        ("padded_variance.edi", {}, 100, 3, "has 5 values"),
        ("no_diagonal.edi", {"mode": "det"}, 100, 3, ""),
        ("zonge.avg", {}, 100, 3, ""),
        ("occam1d.dat", {}, 100, 2, ""),
        ("no_header.txt", {"columns": BY_PLACE}, 100, 3, ""),
        ("te_tm.j", {"mode": "te"}, 100, 3, ""),
        ("empty_block.edi", {}, 100, 3, ""),
        ("count_on_next_line.edi", {}, 100, 3, ""),
        ("two_d_modem.dat", {}, 100, 3, ""),
    ],
)
def test_it_is_read_rightly(name, keys, rho, frequencies, warning):
    data = case_data(name, **keys)
    assert_half_space(data, rho)
    assert len(data.series[0].axis) == frequencies
    assert warning in "".join(data.warnings) and bool(warning) == bool(data.warnings)


@pytest.mark.parametrize(
    ("name", "keys", "cause"),
    [
        ("many_stations.csv", FLOOR, "set station to one of SALLOW, TEAK"),
        ("many_stations.csv", FLOOR | {"station": "OAK"}, "has no station 'OAK'"),
        ("modem_2d.dat", {}, "set station to one of HAZEL, HOLLY"),
        ("te_tm.j", {"mode": "tm"}, "has only Zxy"),
        ("bare_comment.edi", {"columns": BY_PLACE}, "is an EDI file"),
        ("no_header.txt", {"columns": [*BY_PLACE[:4], "phase_eror"]}, "'phase_eror' is not a name"),
    ],
)
def test_it_is_refused_by_its_cause(name, keys, cause):
    with pytest.raises(InputError, match=cause):
        case_data(name, **keys)


@pytest.mark.parametrize(
    ("name", "keys", "rho"),
    [
        ("too_large.edi", {}, 100),
        ("too_large.edi", {"units": "mV/km/nT"}, 100),
        ("conjugate.edi", {}, 100),
        ("field_units_conductive.csv", {}, 0.3),
        ("no_header.txt", {}, 100),
    ],
)
def test_the_advice_of_a_refusal_works(name, keys, rho):
    with pytest.raises(InputError) as refusal:
        case_data(name, **keys)
    assert_half_space(case_data(name, **keys | advised(refusal.value)), rho)


def test_the_advice_on_a_file_in_ohm_works():
    assert_half_space(case_data("in_ohm.edi", **advised(case_data("in_ohm.edi").warnings[0])))


@pytest.mark.parametrize(
    ("name", "degrees"),
    [
        ("short_names.txt", 2.9),
        ("occam1d.dat", 2.9),
        ("zonge.avg", np.degrees(0.02)),
        ("part_variances.edi", np.degrees(0.2)),
        ("phase_variance.edi", 10),
    ],
)
def test_errors_are_the_files_own(name, degrees):
    np.testing.assert_allclose(curves(case_data(name, error_floor=0))[2], degrees, rtol=1e-4)


def test_short_names_give_ten_per_cent():
    assert case_data("short_names.txt").error[0] == pytest.approx(0.1 / np.log(10))


@pytest.mark.parametrize("mode", ["average", "det", "ssq", "yx"])
def test_a_missing_error_is_never_the_smallest(mode):
    data = case_data("missing_variance.edi", mode=mode)
    np.testing.assert_allclose(np.radians(curves(data)[2][-2:]), [0.05, 1], rtol=1e-3)
    assert "missing error" in data.notes[0] and "0.001 Hz" in data.notes[0]


def test_an_impossible_phase_is_named():
    assert "the phase at 1 Hz" in case_data("one_outlier.edi").warnings[0]


def test_noise_alone_does_not_look_like_structure():
    assert not case_data("noisy_but_1d.edi", error_floor=0).warnings


def test_places_are_read():
    assert case_data("spaced_degrees.edi").location == pytest.approx(
        {"latitude": 30.5025, "longitude": -97.1}
    )
    assert case_data("feet.edi").location == {"elevation": 304.8}


def test_a_mean_phase_of_91_degrees_is_not_blamed_on_the_convention():
    data = loaded("f,rho,phase\n10,100,89\n1,100,93\n", FLOOR).data[0]
    assert "about 91 degrees" in data.warnings[0] and "convention" not in str(data.warnings)


@pytest.mark.parametrize("in_frequency", [1, 8])
def test_errors_from_spectra_are_the_true_scatter(in_frequency):
    rng, true, count = (
        np.random.default_rng(1),
        np.array([[0, 5 + 5j], [-5 - 5j, 0]]),
        40 * in_frequency,
    )
    kinds = enumerate(["HX", "HY", "EX", "EY"], 1)
    lines = [
        ">HEAD",
        *(f">{k[0]}MEAS ID={i} CHTYPE={k}" for i, k in kinds),
        ">=SPECTRASECT //4 1 2 3 4",
    ]
    for block in range(400):
        h, noise = rng.normal(size=(2, 2, count, 2)) @ [1, 1j]
        fields = np.vstack([h, true @ h + 2 * noise])
        power = fields @ fields.conj().T / count
        lines.append(f">SPECTRA FREQ={1 + block} AVGT=40 AVGF={in_frequency} //16")
        lines += [
            " ".join(map(str, row)) for row in np.tril(power.real) + np.tril(power.imag, -1).T
        ]
    Path("a.edi").write_text("\n".join([*lines, ">END"]))
    sounding = hpcinv.read_mt("a.edi")
    scatter = ((sounding.z - 4e-4 * np.pi * true) / sounding.z_error).real.std()
    assert scatter == pytest.approx(1, abs=0.08)


def turned(strike, te=(100, 10), tm=(100, 1000), axes=0):
    """A 2D tensor of that strike, in axes of that azimuth, as an EDI file; and its two modes."""
    frequency = np.geomspace(100, 0.1, 7)
    modes = [hpcinv.forward.mt([500], list(rho), frequency) for rho in (te, tm)]
    c, s = np.cos(np.radians(axes - strike)), np.sin(np.radians(axes - strike))
    turn, zero = np.array([[c, s], [-s, c]]), 0 * frequency
    z = turn @ np.moveaxis([[zero, modes[0]], [-modes[1], zero]], -1, 0) @ turn.T / (4e-4 * np.pi)
    blocks = {"FREQ": frequency, "ZROT": zero + axes}
    for name, (i, j) in samples.PLACES.items():
        blocks |= {f"Z{name}R": z[:, i, j].real, f"Z{name}I": z[:, i, j].imag}
        blocks[f"Z{name}.VAR"] = abs(0.01 * modes[0] / (4e-4 * np.pi)) ** 2
    body = "".join(f">{k} //7\n{' '.join(map(str, v))}\n" for k, v in blocks.items())
    return f">HEAD\n{body}>END\n", modes


@pytest.mark.parametrize("axes", [0, 17])
@pytest.mark.parametrize(
    ("keys", "which"),
    [
        ({"mode": "te"}, 0),
        ({"mode": "tm"}, 1),
        ({"mode": "xy", "rotate": "strike"}, 0),
        ({"mode": "yx", "rotate": 30}, 1),
        ({"mode": "te", "rotate": 120}, 1),
    ],
)
def test_rotation_recovers_the_modes(keys, which, axes):
    text, modes = turned(30, axes=axes)
    data = loaded(text, keys | {"error_floor": 0}).data[0]
    np.testing.assert_allclose(data.observed, np.r_[modes[which].real, modes[which].imag])
    np.testing.assert_allclose(data.error, np.tile(0.01 * abs(modes[0]), 2))
    assert ("rotate = 120.0" in str(data.warnings)) == ("rotate" not in keys)


def test_a_static_shift_alone_shows_its_strike():
    text, modes = turned(-20, te=(100, 100), tm=(400, 400))
    np.testing.assert_allclose(loaded(text, {"mode": "te"}).data[0].observed[:7], modes[0].real)


@pytest.mark.parametrize("mode", ["average", "det", "ssq"])
def test_invariants_do_not_depend_on_the_axes(mode):
    first, second = (
        loaded(turned(a)[0], {"mode": mode, "error_floor": 0}).data[0] for a in (0, 35)
    )
    np.testing.assert_allclose(first.observed, second.observed)
    assert "not 1D" in first.warnings[0]


def test_resistivity_stays_when_its_phase_is_missing():
    text = "f,rho,rho_err (%),phase,phase_err\n100,100,10,45,2\n10,90,10,,\n1,-999,10,50,3\n"
    data = loaded(text, {}).data[0]
    np.testing.assert_allclose(data.observed, [2, np.log10(90), np.nan, 45, np.nan, 50])
    np.testing.assert_allclose(data.error, [0.0434294, 0.0434294, np.nan, 2, np.nan, 3], rtol=1e-5)


def test_an_older_avg_file_holds_stations():
    head = "\\ AMTAVG 7.76\n$ ASPACE= 50.0m\nskp Station Freq Comp Amps Emag Ephz Hmag Hphz "
    head += "Resistivity Phase %Emag sEphz %Hmag sHphz %Rho sPhz\n\\-++---++\n"
    rows = [(2, 150, 8, 100), (1, 150, 4, 900), (2, 150, 2, 100), (2, 200, 8, 5)]
    text = head + "".join(
        f"{s} {x}.0 {f} ExHy 5. 1 1 1 1 {r} 785.4 * * * * 4 20\n" for s, x, f, r in rows
    )
    data = loaded(text, {"station": "150"}).data[0]
    assert_half_space(data)
    assert data.series[0].axis.tolist() == [8, 2] and "near field" in data.warnings[0]


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("split_modes.edi", "mode", "det"),
        ("bare_comment.edi", "mode", "average"),
        ("conjugate.edi", "time_convention", "exp(-iwt)"),
        ("two_modes.csv", "mode", "det"),
    ],
)
def test_init_chooses_what_suits(name, key, value):
    assert hpcinv.suggest(CASES / "mt" / name)["data"][0][key] == value


def test_init_leaves_a_spoilt_mode_out():
    rows = [f"{10.0**-i},100,45,{100 * 2**i},{(-135, -20, 80)[i % 3]}\n" for i in range(9)]
    Path("a.csv").write_text("f,rho_xy,phase_xy,rho_yx,phase_yx\n" + "".join(rows))
    assert hpcinv.suggest("a.csv")["data"][0]["mode"] == "xy"


def test_check_shows_the_modes_apart(capsys):
    assert main(["check", str(CASES / "mt" / "split_modes.edi")]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["Frequency", "(Hz)", *["fitted", "xy", "yx"] * 2] in lines
    assert ["10", "100", "1000", "10", "45", "45", "45"] in lines
