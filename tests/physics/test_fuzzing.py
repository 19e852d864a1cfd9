"""Truncated and mutated input ends in a result or an input error, and nothing else."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import samples
import tem_samples
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from samples import BY_NAME, DAT, DFN, SYSTEM
from support import example, loaded, problem_of, sac_bytes

import hpcinv
from hpcinv import InputError
from hpcinv.plan.run_file import read_run
from hpcinv.sampling.trial import trial_chain
from hpcinv.survey.listing import list_stations

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SEEDED = settings(
    max_examples=120,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
SCRAPS = [b"", b"1e308", b"1e-320", b"nan", b"-1", b"//", b"9" * 30, b"\xc2\xb2"]
SCRAPS += [bytes([byte]) for byte in b'\n\0\xff -0,;"><=#']


@st.composite
def mutations(draw, original):
    content = original
    for _ in range(draw(st.integers(1, 3))):
        spans = [m.span() for m in re.finditer(rb"[-+.\w]+|\n", content)] or [(0, 0)]
        start, end = draw(st.sampled_from(spans))
        scrap = draw(st.sampled_from(SCRAPS) | st.binary(max_size=4))
        endings = [scrap + content[end:], scrap + content[start:], b""]
        content = content[:start] + draw(st.sampled_from(endings))
    return content


def assert_result_or_input_error(load):
    with suppress(InputError):
        problem = load()
        for data in problem.data:
            assert data.count and np.isfinite(data.observed[data.known]).all()
            assert ((data.error > 0) == data.known).all()
        trial_chain(problem).advance(20)


@pytest.mark.parametrize("name", [*samples.SAMPLES, "sac"])
@SEEDED
@given(data=st.data())
@pytest.mark.slow
def test_mutated_data_files(name, data):
    sac = sac_bytes({"kuser0": "Rftn", "user0": 2.5, "user4": 0.07})
    text, keys = samples.SAMPLES.get(name, ("", {"kind": "rf", "decimate": 5}))
    content = data.draw(mutations(text.encode() or sac))
    assert_result_or_input_error(lambda: loaded(content, keys))


@pytest.mark.parametrize("victim", ["a.dat", "a.dfn", "bird.stm"])
@SEEDED
@given(data=st.data())
@pytest.mark.slow
def test_mutated_airborne_companions(victim, data):
    for name, text in (("a.dat", DAT), ("a.dfn", DFN), ("bird.stm", SYSTEM)):
        content = text.encode()
        Path(name).write_bytes(data.draw(mutations(content)) if name == victim else content)
    keys = {"kind": "fdem", "file": "a.dat", "system": "bird.stm", "coils": BY_NAME}
    assert_result_or_input_error(lambda: problem_of({"data": [keys], "model": {"kind": "field"}}))


@pytest.mark.parametrize(
    ("name", "victim"), [(name, file) for name, own in tem_samples.FILES.items() for file in own]
)
@settings(SEEDED, max_examples=60)
@given(data=st.data())
@pytest.mark.slow
def test_mutated_time_domain_files(name, victim, data):
    files = tem_samples.FILES[name]
    keys = tem_samples.written(files | {victim: data.draw(mutations(files[victim].encode()))})
    assert_result_or_input_error(lambda: problem_of({"data": [keys]}))


@SEEDED
@given(data=st.data())
@pytest.mark.slow
def test_mutated_dc_sheets(data):
    rows = "".join(
        f"{ab},{mn},{ab**2 / mn * 1.57:.1f},9,2,{90 + ab}\n"
        for ab, mn in ((9, 1), (15, 1), (15, 3), (40, 3))
    )
    content = data.draw(mutations(f"AB/2,MN/2,K,V,I,rho\n{rows}".encode()))
    assert_result_or_input_error(lambda: loaded(content, {"kind": "ves", "segment_shift": True}))


@pytest.mark.parametrize("name", ["coprod1", "bodin-joint", "zhou-1d"])
@SEEDED
@given(data=st.data())
def test_mutated_run_files(name, data):
    if not Path(name).exists():
        example(name)
    text = re.sub(rb"#.*", b"", Path(name, "hpcinv.toml").read_bytes())
    Path(name, "mutated.toml").write_bytes(data.draw(mutations(text)))
    assert_result_or_input_error(lambda: problem_of(Path(name, "mutated.toml")))


@SEEDED
@given(data=st.data())
def test_mutated_station_tables(data):
    text = b"name,x,y,mt.file,mt.error_floor\nA,0,1.5,a.edi,0.1\nB,20,3,{name}.edi,\n"
    Path("stations").write_bytes(data.draw(mutations(text)))
    run, folder = read_run({"data": [{"file": "a.edi"}], "survey": {"stations": "stations"}})
    with suppress(InputError):
        assert all(station.key for station in list_stations(run, folder))


def numbers(*usual):
    return st.sampled_from([*usual] * 12 + [0.0, -1.0, 1e-300, 1e300, np.nan, np.inf])


@settings(SEEDED, max_examples=300)
@given(data=st.data(), count=st.integers(1, 4))
@pytest.mark.slow
def test_no_arguments_crash_a_solver(data, count):
    def draw(size, *usual):
        return data.draw(st.lists(numbers(*usual), min_size=size, max_size=size))

    thickness, size = draw(count - 1, 1e-3, 10, 1e4, 6e6), data.draw(st.integers(0, 9))
    rho, vs = draw(count, 1e-8, 1, 1e20), np.array(draw(count, 0.005, 1, 4))
    elastic = thickness, 1.8 * vs, vs, draw(count, 0.01, 2.5, 25)
    choices = ["love", "rayleigh"], ["phase", "group"], range(-1, 4)
    kind = [data.draw(st.sampled_from(options)) for options in choices]
    for call in (
        lambda: hpcinv.forward.mt(thickness, rho, draw(size, 1e-9, 1, 1e9)),
        lambda: hpcinv.forward.fdem(
            thickness, rho, draw(size, 1e-9, 1e3, 1e9), *draw(2, 0.05, 30, 1e3)
        ),
        lambda: hpcinv.forward.fdem(
            thickness, rho, draw(size, 1e-9, 1e5), *draw(2, 0.05, 30), permittivity=9
        ),
        lambda: hpcinv.forward.ves(thickness, rho, draw(size, 0.02, 30, 1e5), *draw(1, 0.01)),
        lambda: hpcinv.forward.dispersion(
            *elastic, draw(size, 1e-5, 10, 1e4), *kind, spherical=count == 2
        ),
        lambda: hpcinv.forward.receiver_function(*elastic, draw(size, -3, 5), *draw(2, 0.01, 0.1)),
    ):
        with suppress(InputError):
            assert call().shape == (size,)
