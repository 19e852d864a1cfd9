import numpy as np
import pytest
from support import REFERENCE, rows

import hpcinv
from hpcinv import _native
from hpcinv.base.constants import MU0
from hpcinv.physics.arguments import resistive_layers

MODELS = rows(REFERENCE / "mt" / "models.csv")
RESPONSES = rows(REFERENCE / "mt" / "responses.csv")


def column(table, model, name):
    return np.array([float(row[name]) for row in table if row["model"] == model])


@pytest.mark.parametrize("model", sorted({row["model"] for row in RESPONSES}))
def test_matches_simpeg(model, simd):
    earth = column(MODELS, model, "thickness_m")[:-1], column(MODELS, model, "resistivity_ohm_m")
    frequency = column(RESPONSES, model, "frequency_hz")
    z = hpcinv.forward.mt(*earth, frequency)
    assert _native.mt.__name__.endswith(simd)
    np.testing.assert_allclose(z.real, column(RESPONSES, model, "zxy_re_ohm"), rtol=1e-9)
    np.testing.assert_allclose(z.imag, column(RESPONSES, model, "zxy_im_ohm"), rtol=1e-9)
    log_rho, phase = np.split(_native.mt.MTSolver(frequency, True)(resistive_layers(*earth)), 2)
    np.testing.assert_allclose(10**log_rho, column(RESPONSES, model, "rho_a_ohm_m"), rtol=1e-9)
    np.testing.assert_allclose(phase, column(RESPONSES, model, "phase_deg"), rtol=1e-9)


def test_extreme_deep_stack_matches_the_textbook_recursion(simd):
    rng = np.random.default_rng(0)
    rho, thickness = 10 ** rng.choice([-8.0, 1.0, 20.0], 1000), 10 ** rng.uniform(-2, 3, 999)
    frequency = np.logspace(-9, 9, 19)
    i_omega_mu = 2j * np.pi * MU0 * frequency
    z = np.sqrt(i_omega_mu * rho[-1])
    for h, r in zip(thickness[::-1], rho[-2::-1], strict=True):
        own, t = np.sqrt(i_omega_mu * r), np.tanh(np.sqrt(i_omega_mu / r) * h)
        z = own * (z + own * t) / (own + z * t)
    np.testing.assert_allclose(hpcinv.forward.mt(thickness, rho, frequency), z, rtol=1e-7)


def test_a_used_cache_gives_the_bits_of_a_fresh_one(simd):
    rng = np.random.default_rng(1)
    frequency = np.logspace(3, -1, 41)
    used = _native.mt.MTSolver(frequency, False)
    layers = resistive_layers(rng.uniform(10, 500, 59), 10 ** rng.uniform(0, 3, 60))
    for _ in range(500):
        layers[rng.integers(2), rng.integers(59)] *= rng.uniform(0.9, 1.1)
        np.testing.assert_array_equal(used(layers), _native.mt.MTSolver(frequency, False)(layers))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([100], [10], [1]), "thickness omits the half-space"),
        (([-1], [10, 10], [1]), "thickness must lie"),
        (([1], [10, np.nan], [1]), "resistivity must lie"),
        (([1], [10, 10], [0]), "frequency must lie"),
        (([1], [10, 10j], [1]), "real numbers"),
        (([[1]], [10, 10], [1]), "flat list"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(hpcinv.InputError, match=cause):
        hpcinv.forward.mt(*arguments)


def test_unknown_instruction_set_is_refused(monkeypatch):
    monkeypatch.setenv("HPCINV_SIMD", "altivec")
    with pytest.raises(hpcinv.InputError, match="HPCINV_SIMD=altivec"):
        hpcinv.forward.mt([], [10], [1])
