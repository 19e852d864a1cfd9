"""Displacement currents in frequency-domain data."""

from pathlib import Path

import numpy as np
import pytest
from scipy.special import j0, j1
from support import REFERENCE, problem_of, rows

import hpcinv
from hpcinv.base.constants import EPSILON0, LIGHT_SPEED
from hpcinv.physics.arguments import resistive_layers
from hpcinv.physics.registry import solvers_of


def test_the_table_is_met(simd):
    for row in rows(REFERENCE / "tem" / "displacement_currents.csv"):
        earth = (np.array(row[key].split(), float) for key in ("thickness_m", "resistivity_ohmm"))
        pair = (float(row[key]) for key in ("frequency_hz", "height_m", "separation_m"))
        (found,) = hpcinv.forward.fdem(
            *earth, *pair, row["orientation"], float(row["ground_eps_r"])
        )
        assert abs(found - complex(float(row["inphase_ppm"]), float(row["quadrature_ppm"]))) < 0.1


def by_panels(rho, frequency, height, separation, orientation, permittivity):
    """A half-space, on the real axis: l = k cos t below the branch point, and k cosh t above."""
    k, (x, w) = 2 * np.pi * frequency / LIGHT_SPEED, np.polynomial.legendre.leggauss(12)

    def panels(edges):
        return (edges[:-1, None] + np.outer(np.diff(edges), x + 1) / 2).ravel(), np.outer(
            np.diff(edges), w / 2
        ).ravel()

    (v, dv), (u, du) = (
        panels(np.r_[0, np.geomspace(1e-6 * k, end, 1500)]) for end in (k, 20 / height)
    )
    air, step = np.r_[1j * v, u], np.r_[-1j * dv, du]
    e = permittivity - 1j / (rho * 2 * np.pi * frequency * EPSILON0)
    z, ground = np.sqrt((air**2).real + k**2) * separation, np.sqrt(air**2 + k**2 * (1 - e))
    te, tm = (air - ground) / (air + ground), (air * e - ground) / (air * e + ground)
    terms = {
        "HCP": te * (z / separation) ** 2 * j0(z),
        "VCP": te * air**2 * j1(z) / z + tm * k**2 * (j0(z) - j1(z) / z),
        "VCX": (te * air**2 * (j0(z) - j1(z) / z) + tm * k**2 * j1(z) / z) / 2,
    }
    return -1e6 * separation**3 * (terms[orientation] * np.exp(-2 * air * height)) @ step


@pytest.mark.parametrize("orientation", ["HCP", "VCP", "VCX"])
@pytest.mark.parametrize(("height", "separation"), [(0.2, 4), (1, 1.7), (6, 8), (15, 8), (60, 21)])
def test_any_height_agrees_with_plain_quadrature(orientation, height, separation):
    for rho, frequency in ((1e4, 3e5), (300, 9e4), (2, 1e5), (30, 400)):
        (found,) = hpcinv.forward.fdem([], [rho], frequency, height, separation, orientation, 20)
        wanted = by_panels(rho, frequency, height, separation, orientation, 20)
        assert abs(found - wanted) < 0.05 + 1e-3 * abs(wanted)


def test_many_layers_at_a_low_frequency_are_quasi_static(simd):
    earth = np.r_[np.ones(60), 40, 900], 10 ** np.random.default_rng(0).uniform(-1, 4, 63)
    for orientation in ("HCP", "VCX"):
        both = [hpcinv.forward.fdem(*earth, 1000, 30, 8, orientation, each) for each in (None, 5)]
        np.testing.assert_allclose(*both, rtol=1e-3)


@pytest.mark.parametrize(("rho", "hertz", "matters"), [(15_000, 130_000, True), (5, 40_000, False)])
def test_init_turns_them_on_where_they_matter(rho, hertz, matters):
    coils = [
        {"frequency": f, "orientation": "VCP", "separation": 8, "raised": 1} for f in (900, hertz)
    ]
    ppm = hpcinv.forward.fdem([], [rho], [900, hertz], 31, 8, "VCP", 10)
    values = np.r_[ppm.real, ppm.imag]
    Path("a.csv").write_text(f"I_900,I_{hertz},Q_900,Q_{hertz}\n" + ",".join(map(str, values)))
    run = {"data": [{"kind": "fdem", "file": "a.csv", "height": 30, "coils": coils}]}
    assert ("set permittivity = 10" in str(problem_of(run).data[0].warnings)) == matters
    data = problem_of(hpcinv.suggest(run)).data
    assert (data[0].settings.permittivity == 10) == matters and not data[0].warnings
    response = solvers_of(data)[0](resistive_layers([], [rho]), 30.0)
    np.testing.assert_allclose(response, values, atol=0.1 if matters else 0.5 * data[0].error.max())
