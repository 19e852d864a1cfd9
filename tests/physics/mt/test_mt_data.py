"""EDI files and tables, and the data that are fitted from them."""

import re
from pathlib import Path

import numpy as np
import pytest
from support import FIELD, example, needs_field, problem_of, rows

import hpcinv

UNIT = 4e-4 * np.pi
EDI = """>HEAD
 DATAID="A 1"
 LAT=-0:30:00
 LONG=bad
 EMPTY=1.0E32
 >FREQ //3
 1 10 100
>ZXXR //3
 1.000000e+032 0.1 0.2
>ZXXI //3
 1e32 0.1 0.2
>ZYYR //3
 0.1 0.1 0.1
>ZYYI //3
 0.1 0.1 0.1
>ZXYR ROT=ZROT //3
 3 10 30
>ZXYI //3
 4 10 40
>ZXY.VAR //3
 1 0 0.01
>ZYXR //3
 -6.0-20.0 -60
>ZYXI //3
 -8 -20 -80
>ZYX.VAR //3
 1 4 0.01
>END
"""


def fitted(text=EDI, **keys):
    Path("site").write_text(text)
    return problem_of({"data": [{"file": "site", **keys}]}).data[0]


def test_edi_is_read_in_ohm_by_falling_frequency():
    Path("a.edi").write_text(EDI)
    sounding = hpcinv.read_mt("a.edi")
    assert sounding.frequency.tolist() == [100, 10, 1]
    np.testing.assert_allclose(sounding.z[:, 1, 0] / UNIT, [-60 - 80j, -20 - 20j, -6 - 8j])
    np.testing.assert_allclose(sounding.z_error[:, 0, 1] / UNIT, [0.1, np.nan, 1])
    assert np.isnan(sounding.z[2, 0, 0])
    assert (sounding.name, sounding.latitude) == ("A 1", -0.5) and np.isnan(sounding.longitude)


@pytest.mark.parametrize(
    ("mode", "z", "errors"),
    [
        ("xy", 30 + 40j, [2.5, 2 * np.sqrt(2), 1]),
        ("yx", 60 + 80j, [5, 2, 1]),
        ("average", 45 + 60j, [3.75, 2, np.sqrt(0.5)]),
        (
            "det",
            np.sqrt(0.04j + (30 + 40j) * (60 + 80j)),
            [0.05 * np.sqrt(5000), np.sqrt(5), np.sqrt(0.625)],
        ),
    ],
)
def test_modes_each_have_their_own_floor(mode, z, errors):
    """At 10 Hz Zxy has no error, and gets the largest relative one beside it."""
    data = fitted(mode=mode)
    count = len(errors)
    np.testing.assert_allclose(data.observed[[0, count]] / UNIT, [z.real, z.imag])
    np.testing.assert_allclose(data.error / UNIT, errors * 2, rtol=1e-4)


def test_rho_and_phase_errors_follow_from_those_of_z():
    data = fitted(mode="xy", fit="rho_phase", frequencies=[100, 200], error_floor=0.1)
    np.testing.assert_allclose(data.observed, [np.log10(0.2 / 100 * 50**2), 53.130102])
    np.testing.assert_allclose(data.error, [0.2 / np.log(10), np.degrees(0.1)])


def test_coprod1_keeps_separate_errors():
    data = problem_of(example("coprod1")).data[0]
    np.testing.assert_allclose(data.observed[[0, 15]], [2.315, 57.19])
    np.testing.assert_allclose(data.error[[0, 15]], [0.0721, 22.95])


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        (re.sub(r">Z..\.VAR.*\n.*\n", "", EDI), {"error_floor": 0}, "set error_floor"),
        (EDI.replace(" 4 10 40", " 4 10"), {}, "line 18: block ZXYI has 2 values, not 3"),
        (EDI.replace(" 4 10 40", " 4 1O 40"), {}, "line 19: '1O' is not a number"),
        (">HEAD\n>FREQ //1\n1\n>TXR.EXP //1\n0.1\n", {}, "tipper"),
        ("f,re,im,err\n1,50,50,2\n10,150,150,7\n", {}, "field units"),
        ("f,re,im,err\n1,.05,-.05,.002\n", {}, "set time_convention"),
        ("f,re,im,err\n1,.05,.05,.002\n2,.05,.05,-1\n", {}, "line 3: err must be above zero"),
        ("1,.05,.05,.002\n", {}, "expected a header"),
    ],
)
def test_faults_are_named(text, keys, cause):
    with pytest.raises(hpcinv.InputError, match=cause):
        fitted(text, **keys)


def test_field_units_in_a_table():
    by_key = fitted("f,re,im,err\n1,50,40,2\n", units="mV/km/nT")
    by_header = fitted("period (s),ReZ (mV/km/nT),ImZ (mV/km/nT),err\n1,50,40,2\n")
    for data in (by_key, by_header):
        np.testing.assert_allclose(np.r_[data.observed, data.error] / UNIT, [50, 40, 2, 2])


def variance_ratio(path, frequency):
    """expected.csv takes a variance for that of each part, and leaves out AVGF."""
    text = path.read_text(errors="replace")
    for block in re.findall(r">SPECTRA .*", text):
        options = dict(re.findall(r"(\w+)= *(\S+)", block))
        if float(options["FREQ"]) == frequency:
            return 2 * float(options.get("AVGF", 1))
    return 2 if path.suffix in (".xml", ".zmm") else 1


@needs_field
def test_field_files_give_their_expected_values():
    expected = rows(FIELD / "mt" / "expected.csv")
    assert len(expected) > 20
    for row in expected:
        sounding = hpcinv.read_mt(FIELD / "mt" / row["file"])
        usable = np.flatnonzero(np.isfinite(sounding.z[:, 0, 1] * sounding.z[:, 1, 0]))
        assert len(usable) == int(row["n_usable"]), row
        errors = sounding.z_error[usable]
        assert np.isfinite(errors[:, 0, 1] * errors[:, 1, 0]).sum() == int(row["n_with_errors"])
        i = usable[{"first": 0, "middle": len(usable) // 2, "last": -1}[row["position"]]]
        assert sounding.frequency[i] == pytest.approx(float(row["frequency_hz"]), rel=1e-5)
        for name, at in (("zxy", (i, 0, 1)), ("zyx", (i, 1, 0))):
            found = [sounding.z[at].real, sounding.z[at].imag, sounding.z_error[at]]
            wanted = [float(row[f"{name}_{part}"]) for part in ("re", "im", "std")]
            wanted[2] /= np.sqrt(variance_ratio(FIELD / "mt" / row["file"], sounding.frequency[i]))
            np.testing.assert_allclose(found, wanted, rtol=1e-5, err_msg=str(row))
