"""Rough solvers against the exact ones, which have their own tests against independent values."""

import numpy as np
import pytest
import tem_samples
from support import example, problem_of
from tem_support import EARTHS, SYSTEMS, lean_solver, tabulated

from hpcinv import _native
from hpcinv.models import model_of
from hpcinv.models.stand_in import RoughStandIn
from hpcinv.physics.earth import layer_table
from hpcinv.physics.fdem.coils import fitted_channels
from hpcinv.physics.fdem.keys import Coil
from hpcinv.physics.fdem.rough import rough_fdem
from hpcinv.physics.fdem.rules import coil_rules, solver_of
from hpcinv.physics.modes.curves import CurveKind, curve_solver
from hpcinv.physics.modes.rough import rough_curves
from hpcinv.physics.mt.rough import rough_mt
from hpcinv.physics.registry import method_of


def crust(rng, layers):
    vs = np.linspace(2.8, 4.4, layers) + rng.uniform(-0.15, 0.15, layers)
    vs[-1] = 4.7
    thickness = np.diff(np.sort(rng.uniform(0, 50e3, layers - 1)), prepend=0)
    return layer_table(thickness, vp=1.75 * vs, vs=vs, density=0.77 + 0.56 * vs)


@pytest.mark.parametrize("layers", [1, 2, 17, 60])
@pytest.mark.parametrize(
    ("decades", "count", "tolerance"), [(0, 1, 1e-3), (4, 50, 2e-3), (7, 60, 0.01)]
)
def test_mt(layers, decades, count, tolerance, simd):
    rng, frequency = np.random.default_rng(layers), 1e3 * np.logspace(0, -decades, count)
    exact = _native.mt.MTSolver(frequency, False)
    plain, logarithmic = (rough_mt(frequency, each).whole() for each in (False, True))
    for _ in range(20):
        thickness = np.diff(np.sort(10 ** rng.uniform(0, 5, layers - 1)), prepend=0)
        table = layer_table(thickness, log10_resistivity=rng.uniform(0, 4, layers))
        z, found = ([1, 1j] @ each(table).reshape(2, -1) for each in (exact, plain))
        np.testing.assert_allclose(found, z, rtol=tolerance)
        log_rho, phase = logarithmic(table).reshape(2, -1)
        size = np.sqrt(10**log_rho * 8e-7 * np.pi**2 * frequency)
        np.testing.assert_allclose(size * np.exp(1j * np.radians(phase)), z, rtol=tolerance)


@pytest.mark.parametrize("layers", [1, 2, 9, 20])
@pytest.mark.parametrize("keys", [{"components": "R/Z"}, {"components": "SV/P", "gauss": 1.0}])
def test_receiver_function(layers, keys, simd):
    data = problem_of(example("bodin-rf", data=keys | {"water_level": 0})).data[0]
    method, rng = method_of(data.settings), np.random.default_rng(layers)
    exact, rough = method.solver(data), method.rough(data).whole()
    for _ in range(10):
        table = crust(rng, layers)
        np.testing.assert_allclose(rough(table), exact(table), atol=0.01)
    table[2, -1] = 1.01 / data.settings.slowness
    assert rough(table) is None


def test_a_water_level_has_no_rough_solver():
    data = problem_of(example("bodin-rf", data={"water_level": 0.01})).data[0]
    assert method_of(data.settings).rough(data) is None


@pytest.mark.parametrize("layers", [3, 9, 25])
@pytest.mark.parametrize("spherical", [False, True])
def test_dispersion_near_the_usual_curves(layers, spherical, simd):
    curves = [
        (CurveKind("rayleigh", "phase", 0), np.geomspace(8, 50, 40)),
        (CurveKind("love", "group", 0), np.geomspace(10, 40, 7)),
        (CurveKind("rayleigh", "group", 0), np.geomspace(10, 45, 12)),
        (CurveKind("love", "phase", 1), np.array([2.0, 3.0, 4.0])),
    ]
    rng, rough = np.random.default_rng(layers), rough_curves(curves, spherical)
    exact, solver, table = (
        curve_solver(curves, spherical, False),
        rough.whole(),
        crust(rng, layers),
    )
    rough.adapt(table)
    overtones = []
    for _ in range(10):
        other = table.copy()
        other[2:4] *= 1 + 0.01 * rng.standard_normal(layers)
        errors = abs(solver(other) / exact(other) - 1)
        phase, group, overtone = np.split(errors, [40, -3])
        assert phase.max() < 2e-4 and group.max() < 5e-3
        overtones.append(overtone)
        assert abs(exact(table) / exact(other) - 1).max() > 1e-3  # so the usual curves would not do
    assert np.median(overtones) < 1e-3  # they lie so close that one may be taken for the next


@pytest.mark.parametrize(
    ("name", "noise"),
    [
        ("mandolesi2", {"scale": [0.5, 2]}),
        ("mandolesi2", {"tails": 4}),
        ("mandolesi2", {"correlation": "ar1"}),
        ("bodin-rf", {"scale": [0.001, 0.1], "correlation": "gaussian"}),
    ],
)
def test_a_stand_in_gives_the_likelihood_under_any_noise(name, noise):
    keys = {"noise": noise} | ({"water_level": 0} if name == "bodin-rf" else {})
    problem = problem_of(example(name, data=keys))
    (data,), (noise,) = problem.data, model_of(problem).noise
    method = method_of(data.settings)
    stand_in = RoughStandIn(noise, method.solver(data), method.rough(data))
    table = crust(np.random.default_rng(0), 5)
    table[1] = [2, 1, 3, 1, 2]
    scale, tails = 1.0 if name == "mandolesi2" else 0.05, noise.settings.tails or 0
    true, cheap = (
        noise.likelihood().log_likelihood(residuals, solver(table), scale, 0.3, tails=tails)
        for solver, residuals in (stand_in.true, stand_in.cheap)
    )
    assert cheap == pytest.approx(true, rel=3e-3)


@pytest.mark.parametrize("name", SYSTEMS)
def test_time_domain_em(name, simd):
    """The tolerance of the table is a sixth of a usual error, or a tenth of the noise floor."""
    rough = lean_solver(SYSTEMS[name], is_rough=True)
    for model, earth in EARTHS.items():
        values, tolerance = tabulated(name, model)
        misses = abs(rough(*earth) - values) / tolerance
        assert np.median(misses) < 1 and misses.max() < 3


def pairs(orientation, separation, *frequencies, **keys):
    return [
        Coil(frequency=f, orientation=orientation, separation=separation, **keys)
        for f in frequencies
    ]


COILS = {  # with the range of heights, and the permittivity
    "bird": (pairs("HCP", 7.9, 400, 8200, 4e4) + pairs("VCX", 9, 3300), (27, 36), None),
    "displacement": (pairs("HCP", 7.9, 400, 1.3e5) + pairs("VCP", 7.9, 1e5), (30, 30), 10.0),
    "wing tips": (pairs("VCP", 21.4, 912, 24_510, parts="quadrature"), (55, 60), None),
    "ground": (pairs("HCP", 3.66, 9800) + pairs("VCP", 3.66, 9800, raised=0.2), (0, 0), None),
}


def conductive_earth(rng, layers, depth):
    thickness = np.diff(np.sort(rng.uniform(0, depth, layers - 1)), prepend=0)
    return layer_table(
        thickness, log10_resistivity=rng.uniform(0.5, 3) + rng.normal(0, 0.5, layers)
    )


@pytest.mark.parametrize("layers", [1, 2, 12, 70])
@pytest.mark.parametrize("tolerance", [0.01, 0.001])
@pytest.mark.parametrize("name", COILS)
def test_frequency_domain_em(name, tolerance, layers, simd):
    """Its tolerance is a root mean square, over other earths than these."""
    (coils, heights, permittivity), rng = COILS[name], np.random.default_rng(layers)
    rough = rough_fdem(coils, heights, permittivity, tolerance).whole()
    exact = solver_of(
        coil_rules(coils, heights, permittivity), permittivity, fitted_channels(coils)
    )
    earths = [(conductive_earth(rng, layers, 60), rng.uniform(*heights)) for _ in range(40)]
    found, true = (np.array([solver(*earth) for earth in earths]) for solver in (rough, exact))
    size = np.sqrt((true**2).mean(axis=1, keepdims=True)) + 5
    assert np.sqrt(np.mean(((found - true) / size) ** 2)) < 2 * tolerance


def test_no_rough_solver_is_made_for_a_tolerance_out_of_reach():
    assert rough_fdem(*COILS["ground"], 1e-7) is None


def assert_adjoint(rough, exact, depth, *unknowns):
    """Against central differences of the exact solver."""
    rng = np.random.default_rng(0)
    for layers in (1, 3, 40):
        values = conductive_earth(rng, layers, depth)[1]
        table = layer_table(np.full(layers - 1, depth / 40), log10_resistivity=values)
        weights = rng.standard_normal(exact.size) / (
            abs(exact(table, *unknowns)) + 5 * (depth < 99)
        )
        nudges = 1e-4 * np.eye(layers)[:, None] * (np.arange(len(table)) == 1)[:, None]
        slopes = [
            weights @ (exact(table + d, *unknowns) - exact(table - d, *unknowns)) for d in nudges
        ]
        slopes = np.array(slopes) / 2e-4
        found = rough.gradient(table, weights, *unknowns)
        np.testing.assert_allclose(found, slopes, atol=0.03 * abs(slopes).max())


@pytest.mark.parametrize("name", COILS)
def test_the_adjoint_of_frequency_domain_em(name, simd):
    coils, heights, permittivity = COILS[name]
    exact = solver_of(
        coil_rules(coils, heights, permittivity), permittivity, fitted_channels(coils)
    )
    assert_adjoint(rough_fdem(*COILS[name], 0.001).whole(), exact, 40, heights[0])


@pytest.mark.parametrize("name", ["helicopter", "fixed wing"])
def test_the_adjoint_of_time_domain_em(name, simd):
    run = (
        example(name)
        if name == "helicopter"
        else {"data": [tem_samples.written(tem_samples.FILES[name])]}
    )
    (data,) = problem_of(run).data
    method = method_of(data.settings)
    unknowns = [np.mean(each.prior) for each in method.unknowns(data)]
    assert_adjoint(method.rough(data).whole(), method.solver(data), 150, *unknowns)


def test_a_solver_with_no_adjoint_says_so():
    rough, table = rough_mt(np.array([1.0]), False).whole(), crust(np.random.default_rng(0), 2)
    assert not rough.prepare_adjoint(2) and rough.gradient(table, np.ones(2)) is None
