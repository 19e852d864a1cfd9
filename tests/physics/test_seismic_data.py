"""Reading receiver functions and dispersion curves."""

from pathlib import Path

import numpy as np
import pytest
from support import FIELD, needs_field, problem_of, sac_bytes

from hpcinv import InputError
from hpcinv.physics.rf.reader import read_rf

CPS = {"kuser0": "Rftn", "user0": 2.5, "user4": 0.07, "a": 437.9}
SEISPY = {"kuser0": "Ray Para", "user0": 0.07, "user1": 2.5}
RF = {"kuser0": "rf", "kuser1": "P", "user0": 23.0, "user1": 0.07 * 111.195, "b": 10, "a": 20}
SURF96 = """SURF96 R C X 0 20 3.7 0.05 8.5

SURF96 L U X 1 10 3.9 0.02
SURF96 R C X 0 10 3.2 0.04
SURF96 R C X 0 10 3.3 0.03
"""
CURVE = {"wave": "rayleigh", "velocity": "phase"}


def loaded(kind, content, model=None, **keys):
    Path("file").write_bytes(content if isinstance(content, bytes) else content.encode())
    return problem_of({"data": [{"kind": kind, "file": "file", **keys}], "model": model}).data[0]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("header", "keys"), [(CPS, {}), (SEISPY, {}), (RF, {"gauss": 2.5, "normalisation": "peak"})]
)
def test_each_sac_writer_is_understood(header, keys, order):
    data = loaded("rf", sac_bytes(header, order), **keys)
    assert (data.settings.slowness, data.settings.gauss) == pytest.approx((0.07, 2.5))
    assert data.axis[[0, data.observed.argmax(), -1]] == pytest.approx([-5, 0, 30])
    assert data.settings.noise.r == pytest.approx(0.96923, abs=1e-5)


def test_surf96_is_sorted_into_curves():
    data = loaded("dispersion", SURF96)
    assert [series.label for series in data.series] == ["Rayleigh phase", "Love group, mode 1"]
    assert data.observed.tolist() == [3.2, 3.3, 3.7, 3.9]
    assert loaded("dispersion", SURF96, wave="love", error_floor=0.03).error.tolist() == [0.03]


def test_near_surface_table_in_hertz_and_metres_a_second():
    data = loaded(
        "dispersion", "Frequency (Hz);Phase velocity (m/s)\n5;410,5\n50;180\n", wave="love"
    )
    assert data.axis.tolist() == [0.02, 0.2] and data.observed == pytest.approx([0.18, 0.4105])
    assert isinstance(data.settings.noise.scale, tuple)


TRACE = "".join(f"{t / 10 - 2} {np.exp(-((t / 4 - 5) ** 2))}\n" for t in range(100))


@pytest.mark.parametrize(
    ("kind", "content", "keys", "cause"),
    [
        ("rf", sac_bytes(RF), {}, "from the rf package.*keys gauss.*normalisation"),
        ("rf", sac_bytes(SEISPY | {"kcmpnm": "BHQ"}), {}, "keys components"),
        ("rf", sac_bytes({"user0": 2.5}), {}, "unknown program.*slowness"),
        ("rf", sac_bytes(CPS | {"kcmpnm": "BHT"}), {}, "not the radial"),
        ("rf", sac_bytes(CPS)[:900], {}, "cut short"),
        ("rf", TRACE, {"gauss": 2.5}, "keys slowness"),
        ("rf", TRACE, {"gauss": 2.5, "slowness": 6.4}, "s/deg"),
        ("rf", TRACE, {"gauss": 2.5, "slowness": 0.12}, "needs Vp below 8.33.*in the prior"),
        ("rf", TRACE + "9 0\n", {"gauss": 2.5, "slowness": 0.06}, "not evenly spaced"),
        ("rf", sac_bytes(CPS), {"model": {"max_depth": 60}}, 'write "60 km"'),
        ("rf", sac_bytes(CPS), {"model": {"vs": [2000, 5000]}}, "km/s, not m/s"),
        ("dispersion", "10 3.2\n20 3.5\n", {}, "set wave"),
        ("dispersion", "10 3200\n20 3500\n", CURVE, 'line 1.*units = "m/s"'),
        ("dispersion", "10 3.2 0.1\n20 3.5 -1\n", CURVE, "line 2: the error is negative"),
        ("dispersion", SURF96, {"periods": [30, 40]}, "band 30 to 40 s is empty"),
        ("dispersion", SURF96 + "SURF96 R C X 0 5\n", {}, "line 6"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_faults_are_named(kind, content, keys, cause):
    with pytest.raises(InputError, match=cause):
        loaded(kind, content, **keys)


@needs_field
@pytest.mark.parametrize(
    ("name", "slowness", "gauss"),
    [
        ("snu/rf_saciterd/R200022014SNU.2.5", (0.066, 0.079), 2.5),
        ("cps_synthetic/temp_mod.2.5.eqr", (0.04, 0.1), 2.5),
        ("pb01_seispy/PB01_P_R.sac", (0.069, 0.071), 2.5),
        ("pb01_rf_package/PB01_ZRT_iter_a2.5.sac", (0.069, 0.071), None),
    ],
)
def test_real_sac_files(name, slowness, gauss):
    trace = read_rf(FIELD / "seismic" / name)
    assert slowness[0] < trace.slowness < slowness[1] and trace.gauss == gauss
    assert abs(trace.time[trace.amplitude.argmax()]) < 0.5
