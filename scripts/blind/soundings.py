"""Data files for a true earth, spoilt as field data are, and the bare [[data]] tables for them."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from blind import earths
from blind.earths import TrueEarth
from hpcinv import forward
from hpcinv.base.arrays import Array
from hpcinv.base.constants import MU0
from hpcinv.models.noise import correlated_noise

FLAWS = ("outliers", "level shift", "understated errors")
COILS = (400.0, 1800.0, 8200.0, 40_000.0, 130_000.0)  # Hz


class Sounding(NamedTuple):
    earth: TrueEarth
    data: list[dict[str, Any]]
    depths: Array  # that the data sense, at which the result is scored


def _measured(clean: Array, error: Array, flaw: str, rng: np.random.Generator) -> Array:
    """Outliers are 6 to 20 errors off. A level shift moves a run of the data by 3 to 5."""
    noise = rng.normal(size=len(clean)) * (3 if flaw == "understated errors" else 1)
    if flaw == "outliers":
        wild = rng.choice(len(clean), max(1, len(clean) // 14), replace=False)
        noise[wild] += rng.choice([-1, 1], len(wild)) * rng.uniform(6, 20, len(wild))
    elif flaw == "level shift":
        first = rng.integers(len(clean) - (count := max(2, len(clean) // 8)))
        noise[first : first + count] += rng.choice([-1, 1]) * rng.uniform(3, 5)
    return clean + error * noise


def _table(path: Path, header: str, *columns: Array) -> str:
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return str(path)


def mt(folder: Path, rng: np.random.Generator, gradual: bool, flaw: str) -> Sounding:
    earth = earths.resistive(rng, gradual, 100, 15_000)
    frequency = np.geomspace(1000, 0.01, 31)
    z = forward.mt(earth.thickness, earth.values, frequency)
    error = rng.uniform(0.02, 0.05) * abs(z)
    parts = np.split(_measured(np.r_[z.real, z.imag], np.r_[error, error], flaw, rng), 2)
    header = "frequency_hz,zxy_re_ohm,zxy_im_ohm,sigma_each_part_ohm"
    file = _table(folder / "mt.csv", header, frequency, *parts, error)
    bostick = abs(z) / (2 * np.pi * frequency * MU0)
    return Sounding(earth, [{"kind": "mt", "file": file}], np.geomspace(*bostick[[0, -1]], 30))


def airborne(folder: Path, rng: np.random.Generator, gradual: bool, flaw: str) -> Sounding:
    earth = earths.resistive(rng, gradual, 2, 60)
    ppm = forward.fdem(earth.thickness, earth.values, COILS, 32, 7.9)
    clean = np.r_[ppm.real, ppm.imag]
    values = _measured(clean, np.hypot(0.05 * clean, 5), flaw, rng)
    header = ",".join(["height", *(f"{part}_{f:g}" for part in "IQ" for f in COILS)])
    file = _table(folder / "fdem.csv", header, np.array([32.0]), values[None])
    coils = [{"frequency": f, "orientation": "HCP", "separation": 7.9} for f in COILS]
    depth = np.linspace(0.1, 80, 800)
    skin_depths = np.cumsum(0.1 * np.sqrt(np.pi * COILS[0] * MU0 / earth.at(depth)))
    bottom = depth[skin_depths < 0.6][-1]
    data = [{"kind": "fdem", "file": file, "coils": coils}]
    return Sounding(earth, data, np.geomspace(1.5, bottom, 30))


def _elastic(earth: TrueEarth) -> tuple[Array, Array, Array, Array]:
    vp = 1.73 * earth.values
    return earth.thickness, vp, earth.values, 0.77 + 0.32 * vp


def _curve(
    path: Path, period: Array, clean: Array, share: float, flaw: str, rng: np.random.Generator
) -> dict[str, Any]:
    values = _measured(clean, share * clean, flaw, rng)
    file = _table(path, "period_s,velocity_km_s,error_km_s", period, values, share * clean)
    return {"kind": "dispersion", "file": file, "wave": "rayleigh", "velocity": "phase"}


def soil(folder: Path, rng: np.random.Generator, gradual: bool, flaw: str) -> Sounding:
    earth, period = earths.soil(rng, gradual), 1 / np.geomspace(60, 5, 16)
    clean = forward.dispersion(*_elastic(earth), period)
    wavelength = 1e3 * clean * period
    data = [_curve(folder / "soil.csv", period, clean, 0.02, flaw, rng)]
    return Sounding(earth, data, np.geomspace(wavelength[0] / 3, wavelength[-1] / 3, 30))


def crust(folder: Path, rng: np.random.Generator, gradual: bool, flaw: str) -> Sounding:
    earth, period = earths.crust(rng, gradual), np.geomspace(4, 28, 16)
    clean = forward.dispersion(*_elastic(earth), period)
    time, gauss = np.arange(-5, 25, 0.25), 1.5
    trace = forward.receiver_function(*_elastic(earth), time, 0.06, gauss)
    trace += 0.012 * correlated_noise(
        "gaussian", np.exp(-((gauss * 0.25) ** 2) / 2), len(time), rng
    )
    keys = {"slowness": 0.06, "gauss": gauss, "components": "R/Z", "normalisation": "area"}
    data = [
        {"kind": "rf", "file": _table(folder / "rf.csv", "time_s,amplitude", time, trace), **keys},
        _curve(folder / "crust.csv", period, clean, 0.007, flaw, rng),
    ]
    return Sounding(earth, data, np.linspace(1e3, 50e3, 30))


KINDS = {"mt": mt, "airborne": airborne, "soil": soil, "crust": crust}
