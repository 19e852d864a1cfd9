"""S receiver functions in each program's conventions, and what they find."""

from pathlib import Path

import numpy as np
import pytest
from seismic_support import CRUST, assert_holds, rocks, steps_between
from support import FIELD, case, case_data, loaded, needs_field, problem_of, sac_bytes, write_run

import hpcinv
from hpcinv import InputError
from hpcinv.cli import main
from hpcinv.physics.registry import method_of

TIME = np.arange(-300, 201) / 10
TABLE = {"kind": "rf", "phase": "S", "slowness": 0.105, "gauss": 1.0, "normalisation": "area"}


def crust(time, components="Z/R"):
    return hpcinv.forward.receiver_function(
        *CRUST, time, 0.105, 1.0, phase="S", components=components
    )


def table(time, amplitude, header=""):
    return header + "".join(f"{t:.1f} {a:.6f}\n" for t, a in zip(time, amplitude, strict=True))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("s_rf_cps", "time is true, its sign is true"),
        ("s_rf_seispy", "time is mirrored, its sign is negated"),
    ],
)
def test_sac_files_are_brought_to_true_time_and_sign(name, words):
    problem = problem_of(case(name))
    (data,) = problem.data
    assert data.axis[[0, -1]] == pytest.approx([-30, 15]) and not data.warnings
    np.testing.assert_allclose(data.observed, crust(data.axis), atol=1e-4)
    assert words in method_of(data.settings).describe(data)
    assert problem.max_depth == pytest.approx(225e3, rel=0.03)


def test_the_rf_package_mirrors_time_and_keeps_the_sign():
    header = {"kuser0": "rf", "kuser1": "S", "user1": 0.105 * 111.195, "b": 0, "a": 20}
    content = sac_bytes(header | {"kcmpnm": "BHZ"}, samples=crust(TIME)[::-1])
    data = loaded(content, {"kind": "rf", "gauss": 1.0, "normalisation": "area"}).data[0]
    np.testing.assert_allclose(data.observed, crust(data.axis), atol=1e-4)
    with pytest.raises(InputError, match="not the vertical one"):
        loaded(sac_bytes(header | {"kcmpnm": "BHR"}), {"kind": "rf"})
    with pytest.raises(InputError, match='components, "Z/R" or "P/SV"'):
        loaded(sac_bytes(header | {"kcmpnm": "BHL"}), {"kind": "rf"})


def test_a_table_must_state_its_time_and_its_sign_apart():
    text = table(TIME, crust(TIME), "time srf\n")
    with pytest.raises(InputError, match=r"keys mirrored, .*; negated, "):
        loaded(text, TABLE)
    with pytest.raises(InputError, match="keys negated, "):
        loaded(text, TABLE | {"mirrored": False})
    with pytest.raises(InputError, match='set phase = "S"'):
        loaded(text, TABLE | {"phase": None})
    with pytest.raises(InputError, match="must be Z/R or P/SV"):
        loaded(text, TABLE | {"components": "R/Z"})


@pytest.mark.parametrize("components", ["Z/R", "P/SV"])
@pytest.mark.parametrize(("order", "sign"), [(1, 1), (-1, 1), (1, -1), (-1, -1)])
def test_each_convention_is_read_and_a_wrong_one_is_questioned(components, order, sign):
    text = table(order * TIME, sign * crust(TIME, components))
    keys = TABLE | {"components": components, "mirrored": order < 0, "negated": sign < 0}
    data = loaded(text, keys).data[0]
    np.testing.assert_allclose(data.observed, crust(data.axis, components), atol=1e-5)
    assert not data.warnings
    assert "mirrored = " in loaded(text, keys | {"mirrored": order > 0}).data[0].warnings[0]
    if components == "Z/R":
        assert "negated = " in loaded(text, keys | {"negated": sign > 0}).data[0].warnings[0]


def test_a_steep_s_from_cps_is_read_once_its_phase_is_given():
    content = sac_bytes(
        {"kuser0": "Rftn", "user0": 1, "user4": 0.05, "b": -30, "kcmpnm": "Rftn"},
        samples=crust(TIME),
    )
    assert "direct P is negative" in loaded(content, {"kind": "rf"}).data[0].warnings[0]
    assert loaded(content, {"kind": "rf", "phase": "S"}).data[0].settings.components == "Z/R"


def test_a_p_file_is_not_read_as_s():
    with pytest.raises(InputError, match="of P, and not of S"):
        case_data("rf_stack", phase="S")


@needs_field
def test_real_files():
    keys = {"kind": "rf", "gauss": 1.0, "normalisation": "area"}
    run = hpcinv.suggest({"data": [keys | {"file": FIELD / "seismic-more" / "pb01_srf_z.sac"}]})
    ensemble = hpcinv.invert(run | {"sampler": {"steps": 1500, "chains": 1}})
    assert problem_of(run).data[0].settings.slowness == pytest.approx(0.1246, abs=1e-4)
    assert np.isfinite(ensemble.sample_stats["log_likelihood"]).all()
    home = FIELD / "seismic" / "bayhunter_synthetic"
    keys = TABLE | {"components": "P/SV", "normalisation": "peak", "slowness": 0.05754}
    keys |= {"file": home / "st3_srf.dat", "mirrored": False, "negated": False}
    data, earth = (
        problem_of({"data": [keys]}).data[0],
        np.genfromtxt(home / "st3_mod.dat", names=True),
    )
    layers = 1e3 * np.diff(earth["z"]), earth["vp"], earth["vs"], earth["rho"]
    wanted = hpcinv.forward.receiver_function(
        *layers, data.axis, 0.05754, 1.0, phase="S", components="P/SV", normalisation="peak"
    )
    np.testing.assert_allclose(data.observed, wanted, atol=3e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["s_rf_seispy", "s_rf_cps"])
def test_an_s_receiver_function_gives_the_crust(name):
    ensemble = hpcinv.invert(hpcinv.suggest(case(name)))
    assert ensemble.converged and ensemble.checks["fit"].passed
    assert_holds(ensemble, {15e3: 3.6, 50e3: 4.5}, 0.7)
    low, high = np.quantile(steps_between(ensemble, 20e3, 60e3), [0.025, 0.975])
    assert 29e3 < low < 35e3 < high < 41e3


@pytest.mark.slow
def test_p_and_s_with_dispersion_find_the_moho_and_the_base_of_a_lid():
    thickness, _, vs, _ = rocks([35e3, 55e3], [3.6, 4.6, 4.3])
    trace = {"kind": "rf", "normalisation": "area", "gauss": 1.0}
    noise = {"error": 0.006, "correlation": "gaussian"}
    data = [
        trace | {"file": "p.csv", "slowness": 0.06, "components": "R/Z"},
        TABLE | {"file": "s.csv", "components": "Z/R", "mirrored": True, "negated": True},
        {"kind": "dispersion", "file": "curve.csv", "wave": "rayleigh", "velocity": "phase"},
    ]
    data[0]["simulate"] = noise | {"span": [-5, 30], "count": 71}
    data[1]["simulate"] = noise | {"span": [-22, 5], "count": 55}
    data[2] |= {"spherical": True, "simulate": {"span": [8, 90], "count": 16, "error": 0.02}}
    run = {"data": data, "reference": {"thickness": thickness, "vs": vs.tolist()}}
    assert main(["simulate", write_run(run)]) == 0 and Path("s.csv").exists()
    ensemble = hpcinv.invert(hpcinv.suggest(run))
    assert ensemble.trusted
    assert_holds(ensemble, {20e3: 3.6, 60e3: 4.6, 110e3: 4.3}, 0.35)
    for truth, within, sign in ((35e3, 3e3, 1), (90e3, 8e3, -1)):
        found = steps_between(ensemble, 0.6 * truth, 1.5 * truth, sign)
        assert np.mean(abs(found - truth) < within) > 0.9
