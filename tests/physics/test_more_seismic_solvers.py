"""S waves, water, ellipticity and radial anisotropy, against independent values."""

import numpy as np
import pytest
from support import REFERENCE

from hpcinv import InputError, forward
from hpcinv._native import instruction_sets
from hpcinv.physics.modes.curves import ANGLE, CurveKind, curve_solver
from hpcinv.physics.modes.rough import rough_curves
from hpcinv.physics.rf.predictors import Fitted, rough_traces, trace_solver
from hpcinv.physics.rf.synthesis import Incidence
from hpcinv.physics.water import submerged_layers

OCEANS = ["bare_ocean", "sediment_ocean", "shelf"]
S_MODELS = {"one_crust": 0.10, "lid_lab": 0.11, "fast_lid": 0.12}


def table(name):
    return np.genfromtxt(REFERENCE / "seismic-more" / f"{name}.csv", delimiter=",", names=True)


def model(name):
    km, *rest = np.array(table(f"model_{name}").tolist()).T
    return 1e3 * km[:-1], *rest


def rough_solver(rough):
    rough.solver.set_output(rough.matrix, rough.offsets)
    return rough.solver


@pytest.mark.parametrize("name", S_MODELS)
@pytest.mark.parametrize(("components", "column"), [("Z/R", "z_over_r"), ("P/SV", "p_over_sv")])
def test_s_receiver_functions(name, components, column, simd):
    """Where P is evanescent, the table itself is good only to these tolerances."""
    own, slowness = table(f"srf_{name}"), S_MODELS[name]
    time, wanted = own["time_s"], own[column]
    tolerance = {"Z/R": 1e-2, "P/SV": 3e-4}[components] if name == "fast_lid" else 1e-6
    every = slice(None, None, 7 if name == "fast_lid" else 1)
    found = forward.receiver_function(
        *model(name), time[every], slowness, 1.0, phase="S", components=components
    )
    np.testing.assert_allclose(found, wanted[every], rtol=0, atol=tolerance)
    traces = [Fitted(time, 1.0, 1.0, Incidence(slowness, components == "P/SV", 0.0, True))]
    layers = submerged_layers(*model(name))[0]
    sampled = trace_solver(traces)(layers)
    np.testing.assert_allclose(sampled, wanted, rtol=0, atol=max(tolerance, 1e-4))
    np.testing.assert_allclose(rough_solver(rough_traces(traces))(layers), sampled, atol=0.01)
    shares = sum(trace_solver(traces, part, 3)(layers) for part in range(3))
    np.testing.assert_allclose(shares, sampled, atol=1e-9)


def test_s_on_a_half_space():
    vp, vs, p = 6.0, 3.5, 0.11
    wanted = -2 * vs**2 * p * np.sqrt(vp**-2 - p**2) / (1 - 2 * (vs * p) ** 2)
    found = forward.receiver_function([], [vp], [vs], [2.7], 0, p, phase="S", normalisation="peak")
    assert found[0] == pytest.approx(wanted, rel=1e-8)


def test_s_over_a_half_space_in_which_p_is_evanescent(simd):
    """A thick layer of the same rock changes nothing, if the root that decays is taken."""
    time, keys = np.linspace(-10, 5, 31), {"slowness": 0.125, "gauss": 1.0, "phase": "S"}
    rocks = np.array([[6.2, 8.4], [3.6, 4.7], [2.8, 3.3]])
    plain = forward.receiver_function([30e3], *rocks, time, **keys)
    cut = forward.receiver_function([30e3, 50e3], *rocks[:, [0, 1, 1]], time, **keys)
    # A faster layer far below is out of the reach of a wave that decays.
    rocks = np.c_[rocks, [7.9, 4.7, 3.3]]
    covered = forward.receiver_function([30e3, 900e3], *rocks, time, **keys)
    np.testing.assert_allclose(cut, plain, atol=1e-4)
    np.testing.assert_allclose(covered, plain, atol=0.01)
    trace = Fitted(time, 1.0, 1.0, Incidence(0.125, is_s=True))
    sampled = trace_solver([trace])(submerged_layers([30e3], *rocks[:, :2])[0])
    np.testing.assert_allclose(sampled, plain, atol=0.01)
    assert abs(plain[time < -3]).max() > 0.05


def test_a_conversion_from_far_below_the_window_does_not_wrap_into_it(simd):
    time, rocks = np.linspace(-12, 5, 35), ([6.2, 7.8, 9.0], [3.6, 4.4, 5.0], [2.8, 3.3, 3.6])
    solver = trace_solver([Fitted(time, 1.0, 1.0, Incidence(0.1, is_s=True))])
    for depth in (100e3, 250e3, 400e3):
        wanted = forward.receiver_function([35e3, depth], *rocks, time, 0.1, 1.0, phase="S")
        found = solver(submerged_layers([35e3, depth], *rocks)[0])
        np.testing.assert_allclose(found, wanted, atol=2e-3)


@pytest.mark.parametrize("name", OCEANS)
def test_receiver_functions_on_the_sea_floor(name, simd):
    own, (layers, water) = table(f"water_prf_{name}"), submerged_layers(*model(name))
    time = own["time_s"]
    found = forward.receiver_function(*model(name), time)
    np.testing.assert_allclose(found, own["rz_causal"], rtol=0, atol=1e-6)
    levelled = forward.receiver_function(*model(name), time[:120], water_level=0.01)
    np.testing.assert_allclose(levelled, own["rz_water_level"][:120], rtol=0, atol=1e-6)
    traces = [Fitted(time, 2.5, 1.0, Incidence(0.06, water=water))]
    np.testing.assert_allclose(trace_solver(traces)(layers), found, rtol=0, atol=1e-3)
    np.testing.assert_allclose(rough_solver(rough_traces(traces))(layers), found, atol=0.04)
    traces = [Fitted(time, 2.5, 1.0, Incidence(0.06, False, 0.01, water=water))]
    np.testing.assert_allclose(trace_solver(traces)(layers), own["rz_water_level"], atol=5e-3)


@pytest.mark.parametrize("name", OCEANS)
def test_waves_under_water(name, simd):
    own = table(f"water_dispersion_{name}")
    for mode in (0, 1):
        for velocity, tolerance in (("phase", 1e-5), ("group", 1e-3)):
            found = forward.dispersion(*model(name), own["period_s"], "rayleigh", velocity, mode)
            np.testing.assert_allclose(found, own[f"{velocity}_mode{mode}"], rtol=0, atol=tolerance)
    found = forward.ellipticity(*model(name), own["period_s"])
    np.testing.assert_allclose(found, own["hv_mode0"], rtol=1e-4)
    dry = [values[1:] for values in model(name)]
    love = [forward.dispersion(*each, own["period_s"], "love") for each in (model(name), dry)]
    np.testing.assert_array_equal(*love)


def scanned(thickness, vp, vs, density, omega, c):
    """A function of c that changes sign on each mode, from a plain 4 x 4 propagator.

    The two solutions that decay downwards are carried up in thin slices, and made orthonormal.
    """

    def system(j):
        mu, full, k = density[j] * vs[j] ** 2, density[j] * vp[j] ** 2, np.ones_like(c)
        ratio, inertia = (1 - 2 * mu / full) * k, density[j] * c**2
        rows = [[0 * k, k, k / mu, 0 * k], [-ratio, 0 * k, 0 * k, k / full]]
        rows += [
            [4 * mu * (full - mu) / full - inertia, 0 * k, 0 * k, ratio],
            [0 * k, -inertia, -k, 0 * k],
        ]
        return np.moveaxis(rows, 2, 0)

    mu, (rp, rs) = (
        density[-1] * vs[-1] ** 2,
        np.sqrt(1 - np.outer([vp[-1] ** -2, vs[-1] ** -2], c**2)),
    )
    bend, one = mu * (1 + rs**2), np.ones_like(c)
    y = np.transpose([[one, rp, -2 * mu * rp, -bend], [rs, one, -bend, -2 * mu * rs]])
    np.testing.assert_allclose(system(-1) @ y, -y * np.c_[rp, rs][:, None], atol=1e-9)
    for j in range(len(thickness) - 1, 0, -1):
        kh = 1e-3 * thickness[j] * omega / c
        slices, step, term = int(kh.max() / 3) + 1, np.eye(4), np.eye(4)
        thin = -system(j) * (kh / slices / 32)[:, None, None]
        for n in range(1, 9):
            step = step + (term := term @ thin / n)
        step = np.linalg.matrix_power(step, 32)
        for _ in range(slices):
            y = step @ y
            y[..., 0] /= np.linalg.norm(y[..., 0], axis=1, keepdims=True)
            y[..., 1] -= y[..., 0] * (y[..., 0] * y[..., 1]).sum(axis=1, keepdims=True)
            y[..., 1] /= np.linalg.norm(y[..., 1], axis=1, keepdims=True)
    s = np.sqrt((c / vp[0]) ** 2 - 1 + 0j)
    angle = 1e-3 * thickness[0] * omega / c * s
    load = (density[0] * c**2 * np.sin(angle) / s).real
    normal = np.cos(angle).real[:, None] * y[:, 3] + load[:, None] * y[:, 1]
    return y[:, 2, 0] * normal[:, 1] - y[:, 2, 1] * normal[:, 0]


def mode_numbers(layers, omega, low, high):
    """Of the roots in these brackets. Under a stiff lid a mode's curve can fold back, with a
    negative group velocity, so that it crosses one frequency three times and is still one mode.
    """
    above = np.sign(scanned(*layers, omega, high))
    for _ in range(18):
        middle = (low + high) / 2
        is_above = np.sign(scanned(*layers, omega, middle)) == above
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    up = 1 + 1e-6  # in frequency, at the same wavenumber
    is_forward = np.sign(scanned(*layers, omega * up, high * up)) == above
    return np.cumsum(np.where(is_forward, 1, -1)) - is_forward


@pytest.mark.parametrize("models", [15, pytest.param(400, marks=pytest.mark.slow)])
def test_modes_under_water_are_those_of_a_dense_scan(models, monkeypatch):
    rng, compared = np.random.default_rng(models), 0
    for _ in range(models):
        count, scale = rng.integers(1, 6), 10 ** rng.uniform(1.5, 3.5)
        vs = np.r_[0, 10 ** rng.uniform(-0.5, 0.55, count), rng.uniform(3.6, 4.6)]
        vp = np.r_[1.5, np.maximum(vs[1:] * rng.uniform(1.6, 2.2, count + 1), 1.6)]
        layers = scale * rng.uniform(0.1, 1, count + 1), vp, vs, np.r_[1.03, 1.6 + 0.37 * vs[1:]]
        layers[0][0] *= 3
        omega = 1e3 / scale * 10 ** rng.uniform(-0.4, 0.7)
        c = np.geomspace(0.7 * min(vs[1:].min(), 1.5), vs[-1] * (1 - 1e-9), 3000)
        changes = np.flatnonzero(np.diff(np.sign(scanned(*layers, omega, c))))
        numbers = mode_numbers(layers, omega, c[changes], c[changes + 1])
        number_at = dict(zip(changes + 1, numbers, strict=True))
        for simd in instruction_sets():
            monkeypatch.setenv("HPCINV_SIMD", simd)
            found = [forward.dispersion(*layers, 2 * np.pi / omega, mode=m)[0] for m in range(5)]
            roots = np.array(found)[~np.isnan(found)]
            own = [number_at.get(place) for place in np.searchsorted(c, roots)]
            assert own == list(range(min(5, numbers[-1] + 1))), layers
        compared += len(roots)
    assert compared > 2 * models


@pytest.mark.parametrize("name", ["crust", "basin", "soil"])
def test_ellipticity(name, simd):
    own = table(f"ellipticity_{name}")
    found = forward.ellipticity(*model(name), own["period_s"])
    np.testing.assert_allclose(np.arctan(found), np.arctan(own["hv"]), rtol=0, atol=1e-6)
    curves = [(CurveKind("rayleigh", ANGLE, 0), own["period_s"])]
    layers, rough = submerged_layers(*model(name))[0], rough_curves(curves, False)
    fitted = curve_solver(curves, False, False)(layers)
    np.testing.assert_allclose(np.tan(np.radians(fitted)), abs(own["hv"]), rtol=1e-4)
    rough.adapt(layers * 1.005)
    assert np.quantile(abs(rough_solver(rough)(layers) - fitted), 0.9) < 0.3  # degrees


def test_ellipticity_passes_its_pole_and_its_zero():
    period = np.geomspace(0.15, 0.4, 4000)
    angle = np.unwrap(2 * np.arctan(forward.ellipticity(*model("soil"), period))) / 2
    assert abs(np.diff(angle)).max() < 0.01 and np.ptp(angle) > np.pi / 2
    half_space = forward.ellipticity([], [3 * np.sqrt(3)], [3], [2.7], [0.1, 50])
    np.testing.assert_allclose(half_space, 0.68125004, rtol=1e-7)


def test_radial_anisotropy(simd):
    own, (thickness, vp, vsv, vsh, density) = table("radial_crust"), model("crust_radial")
    curves = [("love", "phase", 1e-5), ("love", "group", 1e-3), ("rayleigh", "phase", 1e-5)]
    for wave, velocity, tolerance in curves:
        found = forward.dispersion(
            thickness, vp, vsv, density, own["period_s"], wave, velocity, vsh=vsh
        )
        np.testing.assert_allclose(found, own[f"{wave}_{velocity}"], rtol=0, atol=tolerance)


@pytest.mark.parametrize("name", [*OCEANS, "crust_radial"])
def test_rough_curves_under_water_and_with_anisotropy(name, simd):
    thickness, vp, vs, *vsh, density = model(name)
    layers, water = submerged_layers(thickness, vp, vs, density)
    layers[5] = vsh[0] if vsh else np.nan
    period = table("radial_crust" if vsh else f"water_dispersion_{name}")["period_s"][::3]
    curves = [
        (CurveKind(wave, "phase", 0), period) for wave in ("rayleigh", "love")[: 1 + len(vsh)]
    ]
    rough, exact = (
        rough_curves(curves, False, water),
        curve_solver(curves, False, False, water=water),
    )
    rough.adapt(layers * 1.005)
    np.testing.assert_allclose(rough_solver(rough)(layers), exact(layers), rtol=1e-3)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"components": "SV/P"}, "does not hold under water"),
        ({"phase": "S", "components": "R/Z"}, "unknown components"),
        ({"phase": "S", "slowness": 0.35}, "needs Vs below"),
    ],
)
def test_what_cannot_be_computed_is_named(keys, cause):
    with pytest.raises(InputError, match=cause):
        forward.receiver_function(*model("shelf"), [0.0], **keys)
