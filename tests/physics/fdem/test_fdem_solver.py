import numpy as np
import pytest
from scipy import special
from support import REFERENCE, rows

from hpcinv import InputError, _native, forward
from hpcinv.base.constants import MU0
from hpcinv.physics.arguments import resistive_layers
from hpcinv.physics.fdem.half_space import centroid, half_space
from hpcinv.physics.fdem.hankel import hankel_rule
from hpcinv.physics.fdem.keys import coil_pair

MODELS = rows(REFERENCE / "airborne" / "models.csv")


def earth(name):
    own = [row for row in MODELS if row["model"] == name]
    return [float(r["thickness_m"]) for r in own[:-1]], [float(r["resistivity_ohmm"]) for r in own]


def assert_within_tolerance(found, wanted, label):
    for ours, theirs in ((found.real, wanted.real), (found.imag, wanted.imag)):
        assert abs(ours - theirs) <= max(1e-3 * abs(theirs), 0.05), (label, found, wanted)


def test_matches_empymod(simd):
    table = rows(REFERENCE / "airborne" / "forward_quasistatic.csv")
    assert len(table) == 245
    for row in table:
        geometry = (float(row[key]) for key in ("frequency_hz", "height_m", "separation_m"))
        found = forward.fdem(*earth(row["model"]), *geometry, row["orientation"])[0]
        wanted = complex(float(row["inphase_ppm"]), float(row["quadrature_ppm"]))
        assert_within_tolerance(found, wanted, row)


def by_quadrature(thickness, rho, frequency, height, s, orientation):
    edges = np.r_[0, np.geomspace(1e-6, 0.5, 30), np.arange(1, 40, min(0.5, 2 * height / s))]
    x, w = np.polynomial.legendre.leggauss(8)
    k = ((edges[:-1, None] + np.outer(np.diff(edges), x + 1) / 2) / (2 * height)).ravel()
    u = np.sqrt(k**2 + 2j * np.pi * frequency * MU0 / rho[:, None])
    y = u[-1]
    for d, own in zip(thickness[::-1], u[-2::-1], strict=True):
        y = own * (y + own * np.tanh(own * d)) / (own + y * np.tanh(own * d))
    j0, j1 = special.j0(k * s), special.j1(k * s) / (k * s)
    kernel = {"HCP": j0, "VCP": j1, "VCX": (j0 - j1) / 2}[orientation] * k**2 * (k - y) / (k + y)
    weights = np.outer(np.diff(edges), w).ravel() / (4 * height)
    return -1e6 * s**3 * np.sum(kernel * np.exp(-2 * k * height) * weights)


@pytest.mark.slow
def test_every_rule_holds_over_its_range_of_heights(simd):
    rng = np.random.default_rng(0)
    for _ in range(400):
        count, separation = rng.choice([1, 2, 5, 60]), rng.choice([7.9, 21.4])
        thickness = 10 ** rng.uniform(-1, 2 - count / 40, count - 1)
        rho = 10 ** rng.uniform(-1, 5, count)
        lowest = separation / rng.choice([0.1, 0.459, 0.899, 1.599, 4, 30])
        heights = lowest, lowest * rng.choice([1, 2.5])
        frequency, orientation = 10 ** rng.uniform(2.5, 5.15), rng.choice(["HCP", "VCP", "VCX"])
        solver = _native.fdem.FDEMSolver(
            [(frequency, *hankel_rule(orientation, separation, heights))]
        )
        for height in set(heights):
            found = complex(*solver(resistive_layers(thickness, rho), height))
            wanted = by_quadrature(thickness, rho, frequency, height, separation, orientation)
            assert_within_tolerance(found, wanted, (height, separation, orientation, frequency))


def test_coils_on_the_ground_follow_the_closed_form(simd):
    """Ward and Hohmann (1988), eq. 4.56."""
    g = 10 * np.sqrt(2j * np.pi * 1e4 * MU0 / 20)
    wanted = 1e6 * (2 / g**2 * (9 - (9 + 9 * g + 4 * g**2 + g**3) * np.exp(-g)) - 1)
    assert_within_tolerance(forward.fdem([], [20], 1e4, 0, 10)[0], wanted, "ground")


def test_sengpiel_half_spaces():
    """The values are those of an independent implementation."""
    wanted = {320: (101.464, 137.118), 6800: (41.851, 30.857), 100_000: (184.610, 12.187)}
    for frequency, pair in wanted.items():
        ppm = forward.fdem(*earth("paper3"), frequency)[0]
        coil = coil_pair(frequency, "HCP", 8)
        rho, distance = half_space(coil, 30.0, ppm.real, ppm.imag)
        assert (rho, centroid(coil, 30.0, rho, distance)) == pytest.approx(pair, rel=2e-3)
    assert np.isnan(half_space(coil, 30.0, -3.0, 40)).all()
    quadrature = forward.fdem([], [70], 1e4, 1, 4)[0].imag
    assert half_space(coil_pair(1e4, "HCP", 4), 1.0, np.nan, quadrature) == pytest.approx(
        (70, 1), rel=2e-3
    )


@pytest.mark.parametrize("bad", [{"height": -1}, {"separation": 0}, {"orientation": "PRP"}])
def test_bad_arguments_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        forward.fdem([], [10], 1000, **bad)
