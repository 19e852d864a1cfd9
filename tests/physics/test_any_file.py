"""Files as people save them give the clean file's result; ambiguous ones are refused."""

import re
from itertools import count
from pathlib import Path

import numpy as np
import pytest
import samples
from support import FIELD, example, loaded, needs_field, problem_of

import hpcinv
from hpcinv import InputError
from hpcinv.base import limits
from hpcinv.physics.dispersion.reader import read_dispersion
from hpcinv.physics.fdem.stm import read_system
from hpcinv.physics.lines.reader import open_lines
from hpcinv.physics.rf.reader import read_rf

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def values(content, keys):
    data = loaded(content, keys).data[0]
    return np.r_[data.axis, data.observed, data.error, data.geometry.get("height", [])]


@pytest.mark.parametrize("name", samples.MT_FILES)
def test_every_mt_format_gives_the_same_sounding(name):
    Path("file").write_text(samples.MT_FILES[name])
    sounding = hpcinv.read_mt("file")
    np.testing.assert_allclose(sounding.frequency, samples.FREQUENCY)
    np.testing.assert_allclose(sounding.z / (4e-4 * np.pi), samples.Z, rtol=1e-6)
    np.testing.assert_allclose(sounding.z_error / (4e-4 * np.pi), samples.ERROR, rtol=1e-6)


def reordered(text, order):
    header, *rows = text.splitlines(keepends=True)
    return header + "".join(order(rows))


def commas(text):
    return text.split()[0].count(",")


ANY_TEXT = {
    "utf-8 mark": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.encode("utf-16"),
    "utf-16 unmarked": lambda t: t.encode("utf-16-be"),
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "upper case": str.upper,
    "lower case": str.lower,
    "blank rows": lambda t: t.replace("\n", "\n\n"),
    "trailing blanks": lambda t: t.replace("\n", "  \n"),
    "no last newline": str.rstrip,
    "fortran": lambda t: re.sub(r"(?<=\d)[eE](?=[+-]\d)", "D", t),
}
ANY_TABLE = {
    "semicolons": lambda t: t.replace(",", ";").replace(".", ","),
    "tabs": lambda t: t.replace(",", "\t"),
    "blanks": lambda t: t.replace(",", "   "),
    "blanks and decimal commas": lambda t: t.replace(",", " ").replace(".", ","),
    "quoted": lambda t: re.sub(r"[^,\n]+", r'"\g<0>"', t),
    "title in a code page": lambda t: f"Sondage n\u00b0 3, \u00e9t\u00e9\n{t}".encode("cp1252"),
    "title with numbers": lambda t: f"Station 12 2021\n{t}",
    "a date above, from a spreadsheet": lambda t: "2021-06-01" + "," * commas(t) + f"\n{t}",
    "a remark under the header": lambda t: t.replace("\n", "\n# a, b, c, d, e, f, g, h\n", 1),
    "numbered by R": lambda t: reordered(t, lambda rows: map("{},{}".format, count(1), rows)),
    "a rule under the header": lambda t: t.replace("\n", "\n----------\n", 1),
    "a column of remarks": lambda t: t.replace("\n", ",good\n").replace("good", "remark", 1),
    "columns reversed": lambda t: "".join(",".join(r.split(",")[::-1]) + "\n" for r in t.split()),
    "commented header": lambda t: f"# {t}",
    "empty columns and rows": lambda t: t.replace("\n", ",,\n,,,\n"),
    "reversed": lambda t: reordered(t, reversed),
}


@pytest.mark.parametrize("name", samples.SAMPLES)
def test_resaved_files_give_the_same_data(name):
    text, keys = samples.SAMPLES[name]
    clean = values(text, keys)
    forms = ANY_TEXT | (ANY_TABLE if name in samples.TABLES else {})
    if name in samples.TABLES and keys["kind"] != "fdem":
        forms["repeated"] = lambda t: reordered(t, lambda rows: rows + rows[:1])
    for form, resave in forms.items():
        if (name, form) != ("xml", "upper case"):  # would change what &amp; and the like mean
            np.testing.assert_array_equal(values(resave(text), keys), clean, err_msg=form)


def test_resaved_run_file_gives_the_same_run():
    example("mandolesi2")
    path = Path("mandolesi2/hpcinv.toml")
    text, clean = path.read_text(), problem_of(path).to_json()
    for form in ANY_TEXT.keys() - {"upper case", "lower case"}:
        saved = ANY_TEXT[form](text)
        path.write_bytes(saved if isinstance(saved, bytes) else saved.encode())
        assert problem_of(path).to_json() == clean, form


@pytest.mark.parametrize("name", samples.TABLES)
@pytest.mark.parametrize("spoilt", ["({})", "{}-", "about {}", "{} s", "#DIV/0!"])
def test_a_spoilt_first_row_does_not_pass_for_a_title(name, spoilt):
    text, keys = samples.TABLES[name]
    header, first, *rest = text.split()
    cells = first.split(",")
    cells[1] = spoilt.format(cells[1])
    with pytest.raises(InputError, match="line 2"):
        loaded("\n".join([header, ",".join(cells), *rest, first]), keys)


def test_a_table_without_a_header():
    text, keys = samples.TABLES["dispersion"]
    bare = text.partition("\n")[2]
    for above in ("", "3\n", "Station 12, June 2021\n", "# Love group velocity at site A\n"):
        np.testing.assert_array_equal(values(above + bare, keys), values(text, keys), above)
    data = loaded(bare.replace("3.1", ""), keys).data[0]
    assert data.observed.tolist() == [3.3, 3.9] and "1 value, on line 1" in data.warnings[0]


def test_a_row_is_kept_when_a_comment_repeats_it():
    text, keys = samples.TABLES["dispersion"]
    noted = text.replace("\n", ",good\n").replace("good", "remark\n# 40,3.9,0.06,good", 1)
    np.testing.assert_array_equal(values(noted, keys), values(text, keys))


def test_names_may_hold_blanks():
    text = "# phase velocity (m/s) frequency (Hz)\n410 5\n180 50\n"
    data = loaded(text, {"kind": "dispersion", "wave": "love"}).data[0]
    assert data.axis.tolist() == [0.02, 0.2] and data.observed == pytest.approx([0.18, 0.41])


def test_a_column_that_may_be_the_error_is_named():
    text, keys = samples.TABLES["dispersion"]
    data = loaded(text.replace("error_km_s", "spread"), keys).data[0]
    assert data.warnings == ["these columns are not used: spread"] and not data.states_errors


def test_channels_are_paired_by_name():
    keys = {"kind": "custom", "solver": "samples:level", "complex": True}
    text = "im_1,re_1,re_2,im_2,period_s,err_1,err_2\n1,2,3,4,0.5,0.1,0.2\n"
    data = loaded(text, keys).data[0]
    assert data.observed.tolist() == [2, 1, 3, 4] and data.error.tolist() == [0.1, 0.1, 0.2, 0.2]
    assert data.axis.tolist() == [2] * 4
    with pytest.raises(InputError, match="beside its imaginary part"):
        loaded(text.replace("im_1,re_1", "re_1,re_3"), keys)
    with pytest.raises(InputError, match="expected frequency_hz or period_s"):
        loaded(text.replace("period_s", "frequency_rpm"), keys)


def test_a_row_of_units_may_follow_the_header():
    text, keys = samples.TABLES["mt table"]
    with_units = text.replace("\n", "\nHz,ohm,ohm,ohm\n", 1)
    np.testing.assert_array_equal(values(with_units, keys), values(text, keys))


def test_period_may_stand_for_frequency():
    text, keys = samples.TABLES["mt table"]
    periods = re.sub(r"(?m)^[\d.]+", lambda cell: str(1 / float(cell[0])), text)
    periods = periods.replace("frequency_hz", "Period [s]")
    np.testing.assert_allclose(values(periods, keys), values(text, keys))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("f\tre\tim\terr\n1,000\t0.1\t0.1\t0.01\n", "decimals or thousands"),
        ("f;re;im;err\n1.000;0,1;0,1;0,01\n", "'1.000' could be for decimals or thousands"),
        ("f,re,im,err\n1,0,1,0,1,0,01\n2,0,1,0,1,0,01\n", "names 4 columns, and the rows have 7"),
        ("f,re,im,err\n1,0.1,0.1,0.01\n3,0.1\n2,0.1,0.1,0.01\n", "line 3: 2 cells"),
        ("f,re,im,err\n1,0.1,0.1,0.01\n#REF!,0.1,0.1,0.01\n", "line 3: '#REF!' is not a number"),
        ("period,re,im,err\nmin,ohm,ohm,ohm\n1,0.1,0.1,0.01\n", "its columns are period min"),
        ("period (min),re,im,err\n1,0.1,0.1,0.01\n", "its columns are period"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities, which are not expanded"),
        ("<a>" * 100_000, "nested deeper than the limit of 64"),
        (samples.MT_FILES["modem"] + "1 s2 0 0 0 0 0 ZXY 1 1 1\n", "set station to one of s1, s2"),
        ("f,re,im\n" + "".join(f"{i + 1},1,1\n" for i in range(10_001)), "more than 10000"),
        ("1 2\n" * 250_001, "longer than the limit of 250,000 lines"),
        ("PK\x03\x04", "workbook"),
    ],
    ids=range(13),
)
def test_ambiguous_or_oversized_input_is_refused_by_name(text, cause):
    with pytest.raises(InputError, match=cause):
        loaded(text, {"kind": "mt"})


def test_a_huge_file_is_refused_unread():
    with open("huge", "wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        hpcinv.read_mt("huge")


def test_frequencies_that_are_not_1d_are_flagged_and_can_be_dropped():
    clean = re.sub(r"E([+-]\d\d)\n", lambda e: f"E{int(e[1]) - 2}\n", samples.MT_FILES["modem"])
    assert not loaded(clean, {"kind": "mt"}).data[0].warnings
    skewed = re.sub(r"(1\.0 s1.*ZXX) \S+ \S+", r"\1 5.0 -5.0", clean)
    assert "not 1D at 1 of 4 frequencies" in loaded(skewed, {"kind": "mt"}).data[0].warnings[0]
    kept = loaded(skewed, {"kind": "mt", "max_skew": 3}).data[0]
    assert kept.series[0].axis.tolist() == [100, 10, 0.1] and not kept.warnings


@needs_field
def test_every_seismic_and_airborne_field_file_is_read():
    prose = re.compile(r"licen[cs]e|sources|readme|\.hdr$|\.mod$|_mod\.dat$", re.IGNORECASE)
    paths = [
        p for kind in ("seismic", "airborne") for p in (FIELD / kind).rglob("*.*") if p.is_file()
    ]
    counts = []
    for path in (p for p in paths if not prose.search(p.name)):
        if "airborne" in path.parts:
            counts.append(
                len(read_system(path) if path.suffix == ".stm" else open_lines(path).head.rows)
            )
        elif "disp" in path.name or path.suffix == ".dsp":
            counts.append(len(read_dispersion(path).period))
        elif path.name == "PB01_default_LQT.sac":
            assert read_rf(path).components is None  # Q/L, which the user must confirm
        else:
            counts.append(len(read_rf(path).time))
    assert len(counts) > 60 and min(counts) > 0
