"""Time-domain EM against empymod, DC against SimPEG, and real soundings with init's settings."""

import itertools
import resource
import subprocess
import sys
from collections.abc import Callable, Iterator

import empymod
import numpy as np
from scipy.interpolate import CubicSpline
from simpeg import maps
from simpeg.electromagnetics.static import resistivity as dc

from benchmarks.measuring import Ratio, calls_per_second
from benchmarks.release import ROOT
from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array
from hpcinv.physics.arguments import resistive_layers
from hpcinv.physics.tem.keys import Channel, Loop
from hpcinv.physics.tem.loops import Outline
from hpcinv.physics.tem.solver import ANGLES, Rig, tem_solver
from hpcinv.physics.ves.solver import ves_solver

RADIUS, HEIGHT = 10.0, 30.0
CURRENT = [0.0, 1.0, 1.0, 0.0]
MOMENTS = [  # the times of the waveform's corners, and of the gates
    ([-1e-3, -8e-4, 0.0, 6e-6], np.geomspace(1.7e-5, 9e-4, 18)),
    ([-1e-2, -6e-3, 0.0, 4e-5], np.geomspace(8.5e-5, 9e-3, 21)),
]
HALF_AB = np.geomspace(2.0, 500.0, 25)
THICKNESS, RHO = np.array([20.0, 10.0, 50.0, 30.0]), np.array([100.0, 10.0, 30.0, 8.0, 300.0])
DARLING = ROOT.parent / "shared" / "field" / "tem" / "skytem_darling" / "line100502_rewritten.csv"
ROWS = (1, 50, 100)
QUIET = {"check": True, "capture_output": True}

Forward = Callable[[Array], Array]  # of the resistivities


def own_skytem() -> Solver:
    geometry = {name: np.zeros(1) for name in ("dx", "dy", "dz", *ANGLES)}
    geometry["height"] = np.array([HEIGHT])
    rig = Rig.of(Outline.of(Loop(radius=RADIUS)), False, geometry, (0, 0, 0))
    shared = {"component": "z", "quantity": "dB/dt", "base_frequency": 0.0, "filters": []}
    channels = [
        Channel(waveform=np.c_[corners, CURRENT].tolist(), times=gates.tolist(), **shared)
        for corners, gates in MOMENTS
    ]
    return tem_solver(rig, channels, [np.arange(len(gates)) for _, gates in MOMENTS])


def empymod_skytem(thickness: Array) -> Forward:
    """At its quickest: short filters, one piece of wire for the circle, and one impulse response,
    which a prepared matrix averages over the ramps of both moments."""
    times, lags = np.geomspace(1e-5, 2e-2, 34), (np.arange(400) + 0.5) / 400
    smooth = CubicSpline(np.log(times), np.diag(times**2))  # t^2 times the response is smooth

    def ramp(gates: Array, start: float, end: float) -> Array:
        ages = gates[:, None] - start - (end - start) * lags
        return (smooth(np.log(ages)) / ages[..., None] ** 2).mean(axis=1)

    matrix = np.vstack([ramp(gates, *at[2:]) - ramp(gates, *at[:2]) for at, gates in MOMENTS])
    matrix *= 8e-7 * np.pi / RADIUS
    none = np.zeros(len(thickness) + 2)
    fixed = {"src": [RADIUS, 0, -HEIGHT], "rec": [0, 0, -HEIGHT], "ab": 62, "verb": 0}
    fixed |= {"depth": np.r_[0, thickness.cumsum()], "epermH": none, "epermV": none}
    fixed |= {"freqtime": times, "signal": 0, "xdirect": None}
    fixed |= {"ftarg": {"dlf": "key_81_2009"}, "htarg": {"dlf": "key_101_2009"}}
    return lambda rho: matrix @ np.asarray(empymod.dipole(res=np.r_[2e14, rho], **fixed))


def simpeg_schlumberger(thickness: Array) -> Forward:
    def pair(half: float) -> Array:
        return np.outer([-half, half], [1, 0, 0])

    sources = [
        dc.sources.Dipole(
            [dc.receivers.Dipole(*pair(half / 10), data_type="apparent_resistivity")], *pair(half)
        )
        for half in HALF_AB
    ]
    every = maps.IdentityMap(nP=len(thickness) + 1)
    survey = dc.Survey(sources)
    return dc.Simulation1DLayers(survey=survey, thicknesses=thickness, rhoMap=every).dpred


def rates(
    own: Forward, peer: Forward, thickness: Array, rho: Array, as_peer: Forward = np.asarray
) -> tuple[float, float]:
    """Every layer changes on every call, so no cache can answer."""
    earths = rho * np.exp(0.1 * np.random.default_rng(0).standard_normal((2000, len(rho))))
    tables = [resistive_layers(thickness, earth) for earth in earths]
    np.testing.assert_allclose(as_peer(own(tables[0])), peer(earths[0]), rtol=0.02)
    ours, theirs = itertools.cycle(tables), itertools.cycle(earths)
    return calls_per_second(lambda: own(next(ours)), lambda: peer(next(theirs)))


def seconds_to_converge(row: int) -> float:
    """Of CPU time, for the whole job but its report."""
    hpcinv, data = [sys.executable, "-m", "hpcinv"], str(DARLING)
    subprocess.run([*hpcinv, "init", data, "--force", f"--set=rows={row}"], **QUIET)
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([*hpcinv, "run", "--force", "--no-report"], **QUIET)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def measure(effort: float) -> Iterator[Ratio]:
    skytem, pieces = own_skytem(), np.array([7, 7, 8, 7])
    schlumberger = ves_solver(HALF_AB, HALF_AB / 10, np.full(len(HALF_AB), -1))
    cut = np.repeat(THICKNESS / pieces, pieces), np.repeat(RHO, [*pieces, 1])
    for thickness, rho in ((THICKNESS, RHO), cut):
        both = rates(
            lambda layers: skytem(layers, HEIGHT, 0.0), empymod_skytem(thickness), thickness, rho
        )
        yield Ratio(f"{len(rho)}-layer SkyTEM responses a second, against empymod", *both, 400)
        both = rates(schlumberger, simpeg_schlumberger(thickness), thickness, rho, lambda x: 10**x)
        yield Ratio(f"{len(rho)}-layer DC soundings a second, against SimPEG", *both, 50)
    if DARLING.exists():
        seconds = [seconds_to_converge(row) for row in ROWS[: max(1, round(effort * len(ROWS)))]]
        print(f"  CPU-seconds: {np.round(seconds, 1)}")
        yield Ratio("CPU-seconds of a real SkyTEM sounding", np.median(seconds), 10, at_most=1)
