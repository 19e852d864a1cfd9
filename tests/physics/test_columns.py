"""What every table shares: the user's names, marks and flags; and formats that are refused."""

import re

import numpy as np
import pytest
import samples
from support import ROOT, loaded

import hpcinv
from hpcinv import InputError

AXIS_FIRST = [name for name, (_, keys) in samples.TABLES.items() if keys["kind"] != "fdem"]
DROPS_ROWS = [name for name in AXIS_FIRST if name != "rf"]


def values(content, keys):
    data = loaded(content, keys).data[0]
    return np.r_[data.axis, data.observed, data.error]


@pytest.mark.parametrize("name", samples.TABLES)
def test_any_layout_is_read_by_the_key_columns(name):
    text, keys = samples.TABLES[name]
    header, *rows = (line.split(",") for line in text.split())
    body = "".join(" ".join(["7.5", *row[::-1]]) + "\n" for row in rows)
    foreign = " ".join(f"kol{i}" for i in range(len(header) + 1)) + "\n" + body
    by_number = {own: len(header) + 1 - i for i, own in enumerate(header)}
    by_name = {own: f"kol{i - 1}" for own, i in by_number.items()}
    layouts = [(body, ["", *header[::-1]]), (body, by_number), (foreign, by_name)]
    for content, columns in [
        *layouts,
        ("One title of many more words than columns it has\n" + body, by_number),
    ]:
        np.testing.assert_array_equal(
            values(content, keys | {"columns": columns}), values(text, keys)
        )


def test_a_column_keeps_its_unit_under_the_users_name():
    keys = {"kind": "dispersion", "wave": "love", "velocity": "phase"}
    text = "Frekvenz [kHz];Geschw. [m/s];velocity\n0,05;180,0;9\n0,01;400,0;9\n"
    data = loaded(text, keys | {"columns": {"frequency": 1, "velocity": "Geschw. [m/s]"}}).data[0]
    assert data.axis.tolist() == [0.02, 0.1] and data.observed.tolist() == [0.18, 0.4]
    with pytest.raises(InputError, match="unit of the column 'Geschw"):
        loaded(text.replace("m/s", "kn"), keys | {"columns": ["frequency", "velocity"]})
    with pytest.raises(InputError, match="no column 4; they are 1 to 3"):
        loaded(text, keys | {"columns": {"frequency": 4}})


@pytest.mark.parametrize("name", DROPS_ROWS)
@pytest.mark.parametrize(
    ("column", "good", "bad"),
    [("use", "1", "0"), ("Rejected", "", "x"), ("weight", "1", "-1"), ("valid", "TRUE", "FALSE")],
)
def test_a_rejected_row_is_left_out(name, column, good, bad):
    text, keys = samples.TABLES[name]
    header, *rows = text.split()
    flagged = [f"{header},{column}", *(f"{row},{good}" for row in rows), f"7{rows[0]},{bad}"]
    np.testing.assert_array_equal(values("\n".join(flagged), keys), values(text, keys))


@pytest.mark.parametrize("name", AXIS_FIRST)
def test_stations_are_not_merged(name):
    text, keys = samples.TABLES[name]
    header, *rows = text.split()
    both = "\n".join([f"{header},Site", *(f"{row},A" for row in rows), f"{rows[0]}1,B"])
    with pytest.raises(InputError, match="set station to one of A, B"):
        loaded(both, keys)
    np.testing.assert_array_equal(values(both, keys | {"station": "A"}), values(text, keys))


@pytest.mark.parametrize("name", DROPS_ROWS)
@pytest.mark.parametrize(
    ("mark", "null"), [("", None), ("inf", None), ("-999", 5), ("1e32", None), ("77", [76, 77])]
)
def test_a_missing_value_is_dropped_alone_with_a_remark(name, mark, null):
    text, keys = samples.TABLES[name]
    header, first, *rest = (line.split(",") for line in text.split())
    whole, first[1] = loaded(text, keys).data[0], mark
    data = loaded("\n".join(map(",".join, [header, first, *rest])), keys | {"null": null}).data[0]
    assert data.count == whole.count - (2 if name == "mt table" else 1)
    assert np.isin(data.observed[data.known].round(9), whole.observed.round(9)).all()
    assert len(data.notes + data.warnings) > len(whole.notes + whole.warnings)


@pytest.mark.parametrize("name", samples.TABLES)
def test_a_cut_last_record_and_a_column_of_notes_are_passed_over(name):
    text, keys = samples.TABLES[name]
    assert "cut short" in loaded(text + "3,4"[: 1 if name == "rf" else 3], keys).data[0].warnings[0]
    for noted in (
        text.replace("\n", ",Note\n", 1),
        text.replace("\n", ",Note\n", 1).rstrip() + ",wet",
    ):
        np.testing.assert_array_equal(values(noted, keys), values(text, keys))


@pytest.mark.parametrize("name", AXIS_FIRST)
def test_no_column_is_passed_over_in_silence(name):
    text, keys = samples.TABLES[name]
    data = loaded(text.replace("\n", ",b\n").replace(",b\n", ",array\n", 1), keys).data[0]
    assert "these columns are not used: array" in data.notes


@pytest.mark.parametrize("kind", [None, "mt", "rf", "dispersion", "fdem"])
@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"\x89HDF\r\n\x1a\n" + bytes(99), "HDF5"),
        (b"000001D STA    BHZXX\x07\xe4\x00\x01" + bytes(99), "miniSEED"),
        (b"Format: EMData_2.2\nUTM of x,y origin: 0 N 0 0 0\n", "MARE2DEM"),
        (b"FORMAT: OCCAM2MTDATA_1.0\nSITES: 2\n", "Occam2D"),
        (b"//USF: Universal Sounding Format\n1 2 3\n", "Universal Sounding Format"),
        (b"MODEL.01\ncrust\nISOTROPIC\n35 6.2 3.6 2.8\n0 7.8 4.5 3.3\n", "model96"),
        (b"# GEOPSY output version 1.1\n1 2 1.5 2.5\n2 3 2.5 3.5\n", "H/V"),
    ],
    ids=range(7),
)
def test_a_known_format_is_refused_by_its_name(kind, content, name):
    with open("file", "wb") as file:
        file.write(content)
    with pytest.raises(InputError, match=name):
        hpcinv.suggest({"data": [{"file": "file"} | ({"kind": kind} if kind else {})]})


def test_the_names_in_the_manual_are_recognised():
    """Each replaces the name that a sample has for that meaning."""
    mt, rho, rf, curve, air = (
        samples.TABLES[n] for n in ("mt table", "rho table", "rf", "dispersion", "airborne")
    )
    own = {
        "frequency": (mt, "frequency_hz"),
        "period": (rho, "period_s"),
        "real part": (mt, "zxy_re_ohm"),
        "imaginary part": (mt, "zxy_im_ohm"),
        "error of each part": (mt, "sigma_each_part_ohm"),
        "apparent resistivity": (rho, "rho_a,"),
        "time": (rf, "time_s"),
        "amplitude": (rf, "amplitude"),
        "velocity": (curve, "velocity_km_s"),
        "in-phase at 380 Hz": (air, "I_380"),
        "quadrature at 380 Hz": (air, "Q_380"),
        "height above the ground": (air, "height"),
    }
    page = (ROOT / "docs" / "column-names.md").read_text()
    for meaning, ((text, keys), old) in own.items():
        names = re.findall("`(.*?)`", re.search(rf"\n\| {meaning} \|(.*?)\|", page)[1])
        assert len(names) > 2
        for name in set(names) - {"phase"}:  # which contradicts the sample's key
            content = text.replace(old, name + "," * old.endswith(","), 1)
            if meaning.endswith("part"):  # both parts carry the label, or neither does
                other = ("re", "im") if "xy" not in name else ("zxy_re", "zxy_im")
                content = content.replace("zxy_re_ohm", other[0]).replace("zxy_im_ohm", other[1])
            np.testing.assert_array_equal(values(content, keys), values(text, keys), name)
