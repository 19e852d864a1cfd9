import json

import numpy as np
import pytest
from scipy import linalg
from support import REFERENCE, rows

from hpcinv import InputError, _native, forward
from hpcinv.physics.arguments import elastic_layers
from hpcinv.physics.modes.curves import CurveKind, curve_solver
from hpcinv.physics.rf.synthesis import Incidence, evenly_sampled

SEISMIC = REFERENCE / "seismic"
MODELS = ["crust6_lvz", "sediment", "strong_lvz", "random30"]


def earth(table):
    km, vp, vs, density = np.array(table).T
    return 1e3 * km[:-1], vp, vs, density


def model(name):
    return earth(np.loadtxt(SEISMIC / f"model_{name}.csv", delimiter=",", skiprows=1))


@pytest.mark.parametrize("name", MODELS)
def test_dispersion_matches_the_reference(name, simd):
    table = rows(SEISMIC / f"dispersion_{name}.csv")
    curves = {(row["wave"], row["kind"], row["mode"]) for row in table}
    assert len(curves) == 8
    for wave, kind, mode in curves:
        own = [r for r in table if (r["wave"], r["kind"], r["mode"]) == (wave, kind, mode)]
        period, wanted = np.array([(r["period_s"], r["mode_count"]) for r in own], dtype=float).T
        found = forward.dispersion(*model(name), period, wave, kind, int(mode))
        np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-5 if kind == "phase" else 1e-3)


def test_models_on_which_other_codes_fail(simd):
    jumps = json.loads((SEISMIC / "mode_jump_cases.json").read_text())
    for case in jumps["cases"]:
        found = forward.dispersion(*earth(case["model"]), jumps["periods_s"])
        np.testing.assert_allclose(found, case["mode_count"], rtol=0, atol=1e-5)
    for case in json.loads((SEISMIC / "issue_cases.json").read_text()).values():
        for wave in ("rayleigh", "love"):
            found = forward.dispersion(*earth(case["model"]), case["periods_s"], wave)
            wanted = np.array(case[f"{wave}_fundamental_phase"], dtype=float)
            np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-5)


def test_poisson_half_space(simd):
    half_space = [], [3 * np.sqrt(3)], [3.0], [2.7], [0.01, 100]
    for kind in ("phase", "group"):
        found = forward.dispersion(*half_space, velocity=kind)
        np.testing.assert_allclose(found, 3 * np.sqrt(2 - 2 / np.sqrt(3)), rtol=1e-8)
    assert np.isnan(forward.dispersion(*half_space, wave="love")).all()


def finite_element_modes(thickness, vp, vs, density, k, love):
    """Frequencies at wavenumber k, from quadratic elements over a clamped, deep half-space."""
    spans = [*(1e-3 * thickness), *(np.geomspace(0.3, 30, 12) / k)]
    x, w = np.polynomial.legendre.leggauss(3)
    shape = np.array([x * (x - 1) / 2, 1 - x**2, x * (x + 1) / 2])
    slope = np.array([x - 0.5, -2 * x, x + 0.5])
    elements = [
        (min(j, len(vs) - 1), span / parts)
        for j, span in enumerate(spans)
        for parts in [int(3 * k * span) + 1 if j < len(thickness) else 2]
        for _ in range(parts)
    ]
    size = 2 * len(elements) + 1
    stiffness, mass = np.zeros((2, 2, size, size)), np.zeros((size, size))
    for i, (j, h) in enumerate(elements):
        mu, full = density[j] * vs[j] ** 2, density[j] * vp[j] ** 2
        nn, dd = (shape * w) @ shape.T * h / 2, (slope * w) @ slope.T * 2 / h
        nd = (shape * w) @ slope.T
        at = slice(2 * i, 2 * i + 3)
        mass[at, at] += density[j] * nn
        stiffness[0, 0, at, at] += (mu if love else full) * k**2 * nn + mu * dd
        stiffness[1, 1, at, at] += mu * k**2 * nn + full * dd
        stiffness[0, 1, at, at] += k * ((full - 2 * mu) * nd - mu * nd.T)
    (a, b), (_, d) = stiffness[:, :, :-1, :-1]
    mass = mass[:-1, :-1]
    pencil = (a, mass) if love else (np.block([[a, b], [b.T, d]]), linalg.block_diag(mass, mass))
    return np.sqrt(linalg.eigh(*pencil, eigvals_only=True, subset_by_index=[0, 3]))


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
def test_mode_numbers_match_finite_elements_on_random_models(wave, simd):
    rng, compared = np.random.default_rng(0), 0
    for _ in range(25):
        scale, count = 10 ** rng.uniform(0, 4), rng.integers(2, 9)
        vs = np.r_[rng.uniform(2, 4.5, count), 5] * (0.1 if scale < 100 else 1)
        layers = scale * rng.uniform(0.1, 1, count), vs * rng.uniform(1.6, 2.2, count + 1), vs
        layers += (rng.uniform(1.8, 3.3, count + 1),)
        k = 1e3 / scale * rng.uniform(0.5, 5)
        for mode, omega in enumerate(finite_element_modes(*layers, k, wave == "love")):
            if omega / k < 0.98 * vs[-1]:
                found = forward.dispersion(*layers, 2 * np.pi / omega, wave, mode=mode)
                assert found[0] == pytest.approx(omega / k, rel=2e-4)
                compared += 1
    assert compared > 50


def test_a_slow_half_space_traps_no_short_wave(simd):
    layers = [10_000], [7.0, 5.0], [4.0, 2.8], [3.0, 2.5]
    short, long = forward.dispersion(*layers, [1, 300])
    assert np.isnan(short) and 2.5 < long < 2.8
    solver = curve_solver([(CurveKind("rayleigh", "phase", 0), np.array([1.0, 300]))], False, False)
    assert solver(elastic_layers(*layers)) is None


def test_flattening_matches_surf96(simd):
    """The values are from pysurf96 1.0.1, with flat_earth=False."""
    for wave, wanted in {
        "rayleigh": [2.88991, 3.40686, 3.96232, 4.11882],
        "love": [3.2797, 3.61249, 4.21283, 4.56488],
    }.items():
        found = forward.dispersion(*model("crust6_lvz"), [10, 20, 40, 100], wave, spherical=True)
        np.testing.assert_allclose(found, wanted, atol=3e-5)


def test_interpolated_curves_are_close_to_exact_ones():
    period, layers = np.geomspace(5, 50, 200), elastic_layers(*model("crust6_lvz"))
    curves = [
        (CurveKind("rayleigh", v, 0), p) for v, p in (("phase", period), ("group", period[::7]))
    ]
    exact, smooth = (curve_solver(curves, False, False, nodes)(layers) for nodes in (None, 24))
    np.testing.assert_allclose(
        exact[200:],
        forward.dispersion(*model("crust6_lvz"), period[::7], velocity="group"),
        atol=1e-6,
    )
    np.testing.assert_allclose(smooth, exact, atol=5e-4)


@pytest.mark.parametrize("gauss", [1.0, 2.5])
@pytest.mark.parametrize("name", [*MODELS, "halfspace"])
def test_receiver_functions_match_the_reference(name, gauss, simd):
    time, *wanted = np.loadtxt(SEISMIC / f"rf_{name}_a{gauss}.csv", delimiter=",", skiprows=1).T
    for components, trace in zip(("R/Z", "SV/P"), wanted, strict=True):
        exact = forward.receiver_function(*model(name), time, 0.06, gauss, components=components)
        np.testing.assert_allclose(exact, trace, rtol=0, atol=1e-6)
        plan = evenly_sampled(time, gauss, True)
        solver = _native.receiver_function.ReceiverFunctionSolver
        incidence = Incidence(0.06, components == "SV/P")
        shares = [solver(plan.band(i, 3), incidence) for i in range(3)]
        fast = solver(plan, incidence)(elastic_layers(*model(name)))
        np.testing.assert_allclose(fast, trace, rtol=0, atol=1e-3)
        np.testing.assert_allclose(
            sum(s(elastic_layers(*model(name))) for s in shares), fast, atol=1e-9
        )


def test_unit_peak_on_a_half_space():
    peak = forward.receiver_function([], [6], [3.5], [2.7], 0.0, normalisation="peak")
    assert peak[0] == pytest.approx(np.tan(2 * np.arcsin(3.5 * 0.06)), rel=1e-8)


@pytest.mark.slow
def test_water_level_matches_a_plain_matrix_solution(simd):
    thickness, vp, vs, density = model("sediment")
    p, level, omega = 0.06, 0.2, np.fft.rfftfreq(2**14, 0.1) * 2 * np.pi

    def system(j):  # d/dz (ux, uz, txz, tzz) = i w A (...), for exp(i w (p x - t))
        mu, full = density[j] * vs[j] ** 2, density[j] * vp[j] ** 2
        ratio = 1 - 2 * mu / full
        a = [[0, -p, 1 / mu, 0], [-p * ratio, 0, 0, 1 / full]]
        a += [
            [density[j] - p * p * full * (1 - ratio**2), 0, 0, -p * ratio],
            [0, density[j], -p, 0],
        ]
        slowness, waves = np.linalg.eig(np.array(a))
        return np.sort(slowness), waves[:, np.argsort(slowness)]  # rising S, rising P, ...

    down = np.eye(4)
    for j, h in enumerate(1e-3 * thickness):
        q, waves = system(j)
        down = waves * np.exp(1j * h * np.outer(omega, q))[:, None] @ np.linalg.inv(waves) @ down
    rising = (np.linalg.inv(system(-1)[1]) @ down)[:, :2, :2]
    radial, vertical = np.linalg.inv(rising)[:, :, 1].conj().T * [[1], [-1]]
    power = abs(vertical) ** 2
    floor = level * power[omega < 9 * 2.5].max()
    spectrum = (
        radial * vertical.conj() / np.maximum(power, floor) * np.exp(-(omega**2) / 25 - 5j * omega)
    )
    time, wanted = np.arange(351) / 10 - 5, np.fft.irfft(spectrum)[:351] / 0.1
    found = forward.receiver_function(*model("sediment"), time, water_level=level)
    np.testing.assert_allclose(found, wanted, atol=2e-4)
    assert abs(found - forward.receiver_function(*model("sediment"), time)).max() > 0.02


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: forward.dispersion([10], [6000, 7000], [3000, 4000], [2, 3], 1), "km/s, got 3000"),
        (lambda: forward.dispersion([10], [3, 4], [3, 4], [2, 3], 1), "vp / vs"),
        (lambda: forward.dispersion([], [6], [3], [2], 1, wave="raleigh"), "'rayleigh'"),
        (lambda: forward.receiver_function([], [6], [3], [2], [0], slowness=6.4), "s/deg"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
