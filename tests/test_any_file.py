"""Files as people save them give the clean file's result; broken ones give an input error."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import samples
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import FIELD, example, needs_field, problem_of, sac_bytes
from test_airborne_data import BY_NAME, DAT, DFN, SYSTEM

import hpcinv
from hpcinv import InputError, limits
from hpcinv.data.airborne import read_airborne
from hpcinv.data.dispersion import read_dispersion
from hpcinv.data.rf import read_rf
from hpcinv.data.stm import read_system
from hpcinv.describe import trial_chain

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SEEDED = settings(
    max_examples=120,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


def loaded(content, keys):
    Path("file").write_bytes(content if isinstance(content, bytes) else content.encode())
    return problem_of({"data": [{"file": "file", **keys}]})


def values(content, keys):
    data = loaded(content, keys).data[0]
    return np.r_[data.axis, data.observed, data.error, data.height]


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
    "title in a code page": lambda t: f"Sondage n\u00b0 3, \u00e9t\u00e9 2021\n{t}".encode(
        "cp1252"
    ),
    "commented header": lambda t: f"# {t}",
    "empty columns and rows": lambda t: t.replace("\n", ",,\n,,,\n"),
    "reversed": lambda t: reordered(t, reversed),
}


@pytest.mark.parametrize("name", samples.SAMPLES)
def test_resaved_files_give_the_same_data(name):
    text, keys = samples.SAMPLES[name]
    clean = values(text, keys)
    forms = ANY_TEXT | (ANY_TABLE if name in samples.TABLES else {})
    if name in samples.TABLES and name != "airborne":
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


def test_a_row_of_units_may_follow_the_header():
    text, keys = samples.TABLES["mt table"]
    with_units = text.replace("\n", "\nHz,ohm,ohm,ohm\n", 1)
    np.testing.assert_array_equal(values(with_units, keys), values(text, keys))


def test_period_may_stand_for_frequency():
    text, keys = samples.TABLES["mt table"]
    periods = (
        text.replace("frequency_hz", "Period [s]").replace("100,", "0.01,").replace("10,", "0.1,")
    )
    np.testing.assert_allclose(values(periods.replace("0.5,", "2,"), keys), values(text, keys))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("f\tre\tim\terr\n1,000\t0.1\t0.1\t0.01\n", "decimals or thousands"),
        ("f,re,im,err\n1,0,1,0,1,0,01\n2,0,1,0,1,0,01\n", "expected a header"),
        ("f,re,im,err\n1,0.1,0.1,0.01\n2,0.1,0.1,0.01\n3,0.1\n", "line 4: 2 cells"),
        ("f,re,im,err\n1,0.1,0.1,0.01\n#REF!,0.1,0.1,0.01\n", "line 3: '#REF!' is not a number"),
        ("period,re,im,err\nms,ohm,ohm,ohm\n1,0.1,0.1,0.01\n", "its columns are period ms"),
        ("period (ms),re,im,err\n1,0.1,0.1,0.01\n", "its columns are period"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities, which are not expanded"),
        ("<a>" * 100_000, "nested deeper than the limit of 64"),
        (samples.MT_FILES["modem"] + "1 s2 0 0 0 0 0 ZXY 1 1 1\n", "set station to one of s1, s2"),
        ("f,re,im\n" + "".join(f"{i + 1},1,1\n" for i in range(10_001)), "more than 10000"),
        ("PK\x03\x04", "workbook"),
    ],
    ids=range(11),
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
    clean = samples.MT_FILES["modem"]
    assert not loaded(clean, {"kind": "mt"}).data[0].warnings
    skewed = re.sub(r"(1\.0 s1.*ZXX) \S+ \S+", r"\1 5.0 -5.0", clean)
    assert "not 1D at 1 of 4 frequencies" in loaded(skewed, {"kind": "mt"}).data[0].warnings[0]
    kept = loaded(skewed, {"kind": "mt", "max_skew": 3}).data[0]
    assert kept.series[0].axis.tolist() == [100, 10, 0.1] and not kept.warnings


SCRAPS = [
    b"",
    b"\n",
    b"\0",
    b"-",
    b"0",
    b"1e308",
    b"1e-320",
    b"nan",
    b"-1",
    b",",
    b";",
    b'"',
    b">",
    b"//",
    b"9" * 30,
]
SCRAPS += [b"\xff", b" ", b"<", b"=", b"#", b"\xc2\xb2"]


@st.composite
def mutations(draw, original):
    content = original
    for _ in range(draw(st.integers(1, 3))):
        spans = [m.span() for m in re.finditer(rb"[-+.\w]+|\n", content)] or [(0, 0)]
        start, end = draw(st.sampled_from(spans))
        scrap = draw(st.sampled_from(SCRAPS) | st.binary(max_size=4))
        content = draw(
            st.sampled_from(
                [
                    content[:start] + scrap + content[end:],
                    content[:start] + scrap + content[start:],
                    content[:start],
                ]
            )
        )
    return content


def assert_result_or_input_error(load):
    with suppress(InputError):
        problem = load()
        for data in problem.data:
            assert np.isfinite(data.observed).all() and (data.error > 0).all()
        trial_chain(problem).advance(20)


@pytest.mark.parametrize("name", [*samples.SAMPLES, "sac"])
@SEEDED
@given(data=st.data())
def test_mutated_data_files(name, data):
    sac = sac_bytes({"kuser0": "Rftn", "user0": 2.5, "user4": 0.07})
    text, keys = samples.SAMPLES.get(name, ("", {"kind": "rf", "decimate": 5}))
    content = data.draw(mutations(text.encode() or sac))
    assert_result_or_input_error(lambda: loaded(content, keys))


@pytest.mark.parametrize("victim", ["a.dat", "a.dfn", "bird.stm"])
@SEEDED
@given(data=st.data())
def test_mutated_airborne_companions(victim, data):
    for name, text in (("a.dat", DAT), ("a.dfn", DFN), ("bird.stm", SYSTEM)):
        Path(name).write_bytes(
            data.draw(mutations(text.encode())) if name == victim else text.encode()
        )
    keys = {"kind": "fdem", "file": "a.dat", "system": "bird.stm", "coils": BY_NAME}
    assert_result_or_input_error(lambda: problem_of({"data": [keys], "model": {"kind": "field"}}))


@pytest.mark.parametrize("name", ["coprod1", "bodin-joint", "zhou-1d"])
@SEEDED
@given(data=st.data())
def test_mutated_run_files(name, data):
    if not Path(name).exists():
        example(name)
    text = re.sub(rb"#.*", b"", Path(name, "hpcinv.toml").read_bytes())
    Path(name, "mutated.toml").write_bytes(data.draw(mutations(text)))
    assert_result_or_input_error(lambda: problem_of(Path(name, "mutated.toml")))


def numbers(*usual):
    return st.sampled_from([*usual] * 12 + [0.0, -1.0, 1e-300, 1e300, np.nan, np.inf])


@settings(SEEDED, max_examples=300)
@given(data=st.data(), count=st.integers(1, 4))
def test_no_arguments_crash_a_solver(data, count):
    def draw(size, *usual):
        return data.draw(st.lists(numbers(*usual), min_size=size, max_size=size))

    thickness, size = draw(count - 1, 1e-3, 10, 1e4, 6e6), data.draw(st.integers(0, 9))
    rho, vs = draw(count, 1e-8, 1, 1e20), np.array(draw(count, 0.005, 1, 4))
    elastic = thickness, 1.8 * vs, vs, draw(count, 0.01, 2.5, 25)
    kind = data.draw(
        st.tuples(
            st.sampled_from(["love", "rayleigh"]),
            st.sampled_from(["phase", "group"]),
            st.integers(-1, 3),
        )
    )
    for call in (
        lambda: hpcinv.forward.mt(thickness, rho, draw(size, 1e-9, 1, 1e9)),
        lambda: hpcinv.forward.fdem(
            thickness, rho, draw(size, 1e-9, 1e3, 1e9), *draw(2, 0.05, 30, 1e3)
        ),
        lambda: hpcinv.forward.dispersion(
            *elastic, draw(size, 1e-5, 10, 1e4), *kind, spherical=count == 2
        ),
        lambda: hpcinv.forward.receiver_function(*elastic, draw(size, -3, 5), *draw(2, 0.01, 0.1)),
    ):
        with suppress(InputError):
            assert call().shape == (size,)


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
                len(read_system(path) if path.suffix == ".stm" else read_airborne(path).rows)
            )
        elif "disp" in path.name or path.suffix == ".dsp":
            counts.append(len(read_dispersion(path).period))
        elif path.name == "PB01_default_LQT.sac":
            assert read_rf(path).components is None  # Q/L, which the user must confirm
        else:
            counts.append(len(read_rf(path).time))
    assert len(counts) > 60 and min(counts) > 0
