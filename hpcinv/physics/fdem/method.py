"""Airborne soundings: loading, defaults, the solver and simulation."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv import _native
from hpcinv._native.solver import Solver
from hpcinv.base import limits
from hpcinv.base.arrays import Array, Arrays, spread_over
from hpcinv.base.constants import EPSILON0, LIGHT_SPEED
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import listed
from hpcinv.config.schema import AnyModel
from hpcinv.physics.choice import Choices
from hpcinv.physics.dataset import DataSet, Series
from hpcinv.physics.earth import Earth
from hpcinv.physics.fdem.advice import fdem_choices, range_of
from hpcinv.physics.fdem.coils import channel_errors, resolved_coils
from hpcinv.physics.fdem.flight import Flight, holds_flight, read_flight
from hpcinv.physics.fdem.half_space import half_space
from hpcinv.physics.fdem.hankel import hankel_rule
from hpcinv.physics.fdem.keys import Coil, FDEMData
from hpcinv.physics.fdem.solver import fdem
from hpcinv.physics.imaging import image
from hpcinv.physics.method import Experiment, LinePoint, Method, SensedRange
from hpcinv.physics.properties import RESISTIVITY
from hpcinv.physics.unknown import Unknown

GROUND_PERMITTIVITY = 10.0  # relative; typical of moist ground
LOWEST_FLIGHT = 0.2  # m
PROBED_SOUNDINGS = 12  # of a section, for its defaults and warnings


class FDEM(Method[FDEMData]):
    keys = FDEMData
    path_keys = ("file", "system")
    free_keys = ("system",)
    comes_in_lines = True
    properties = (RESISTIVITY,)
    axis_label = "Frequency (Hz)"
    log_axis = True
    step_seconds = 1e-5

    def load(self, settings: FDEMData, folder: Path) -> DataSet[FDEMData]:
        settings, flight = read_flight(settings, folder)
        return self.from_flight(settings, flight, folder / settings.file)

    def from_flight(self, settings: FDEMData, flight: Flight, path: Path) -> DataSet[FDEMData]:
        notes: list[str] = []
        if len(flight) > 1:
            flight = _as_section(flight, path, notes)
        else:
            settings, flight = _without_gaps(settings, flight, path, notes)
        lowest = flight.height - settings.height_uncertainty
        if (bad := ~((lowest > 0) & (flight.height < limits.HEIGHT))).any():
            raise InputError(
                f"{path}, line {flight.file_line[bad][0]}: the height is {flight.height[bad][0]:g} "
                f"m; expected metres above the ground, from {settings.height_uncertainty:g} to "
                f"{limits.HEIGHT:g}"
            )
        relative, floor = channel_errors(settings)
        error = np.hypot(relative * flight.ppm, floor)
        if not error.all():
            raise InputError(f"{path}: some errors come to zero; set errors.floor_ppm")
        frequency = np.array([coil.frequency for coil in settings.coils])
        series = [Series("In-phase", "ppm", frequency), Series("Quadrature", "ppm", frequency)]
        rows = slice(None) if len(flight) > 1 else 0
        data = DataSet(settings, flight.ppm[rows], error[rows], series, notes)
        data.geometry, data.distance = {"height": flight.height}, flight.distance()
        data.warnings = self._displacement_warnings(data) + self._sign_warnings(data)
        if (highest := flight.height.max()) < LOWEST_FLIGHT:
            data.warnings.append(f"a height of {highest:g} m is on the ground; were km meant?")
        return data

    def line_points(self, settings: FDEMData, folder: Path) -> list[LinePoint]:
        settings, flight = read_flight(settings, folder)
        settings = replace(settings, line=None, rows=None, every=1)
        places = (getattr(flight, key).tolist() for key in ("line", "x", "y", "elevation"))
        return [
            _FlownSounding(settings, line, x, y, elevation, flight.rows(slice(i, i + 1)))
            for i, (line, x, y, elevation) in enumerate(zip(*places, strict=True))
        ]

    def unknowns(self, data: DataSet[FDEMData]) -> list[Unknown]:
        height, play = data.geometry["height"], data.settings.height_uncertainty
        return [Unknown("height", (height[0] - play, height[0] + play) if play else height)]

    def footprint(self, data: DataSet[FDEMData]) -> float:
        return 3 * data.geometry["height"].mean()

    def check_company(self, data: DataSet[FDEMData], others: list[DataSet]) -> None:
        if any(isinstance(other.settings, FDEMData) for other in others):
            raise InputError("a run takes one airborne data set")

    def describe(self, data: DataSet[FDEMData]) -> str:
        settings, heights = data.settings, data.geometry["height"]
        coils = ", ".join(
            f"{c.frequency:g} Hz {c.orientation} {c.separation:g} m" for c in settings.coils
        )
        where = f"1 sounding at {heights[0]:g} m"
        if len(heights) > 1:
            where = f"{len(heights)} soundings over {data.distance[-1]:,.0f} m, "
            where += f"at {heights.min():g} to {heights.max():g} m"
        errors = f"{100 * settings.errors.relative:g} % and {settings.errors.floor_ppm:g} ppm"
        if any(coil.errors or coil.quadrature_errors for coil in settings.coils):
            errors += ", or the coil's own"
        return f"{settings.file}, {where}; {coils}; errors {errors}"

    def half_spaces(self, data: DataSet[FDEMData], soundings: Array) -> Array:
        """(apparent resistivity or centroid depth, sounding, coil)."""
        coils, ppm = data.settings.coils, _by_part(data.observed)
        found = np.empty((2, len(soundings), len(coils)))
        for row, i in enumerate(soundings):
            for k, coil in enumerate(coils):
                geometry = *coil.geometry, data.geometry["height"][i]
                found[:, row, k] = half_space(coil.frequency, *geometry, tuple(ppm[i, :, k]))
        return found

    def image(self, data: DataSet[FDEMData], depth: Array) -> Array:
        pairs = zip(*self.half_spaces(data, np.arange(len(data.distance))), strict=True)
        return np.array([image(rho, centroid, depth) for rho, centroid in pairs])

    def sensed_range(self, data: DataSet[FDEMData]) -> SensedRange:
        """Data see to about one and a half times their deepest centroid."""
        centroid = self.half_spaces(data, _probed(data))[1]
        deepest = 2 * np.median(np.nan_to_num(centroid).max(axis=1)) or 150
        return SensedRange(
            0.5, float(np.clip(deepest, 30, 300)), {"log10_resistivity": (-1.0, 4.0)}
        )

    def recognises(self, path: Path) -> bool:
        return holds_flight(path)

    def choices(self, stations: list[DataSet[FDEMData]], depth: float) -> Choices:
        return fdem_choices(stations)

    def informed_range(self, data: DataSet[FDEMData]) -> SensedRange:
        return range_of(self.sensed_range(data))

    def check_model(self, data: DataSet[FDEMData], model: AnyModel) -> None:
        if data.settings.height_uncertainty and model.kind == "field":
            raise InputError(f'{data.name}: height_uncertainty needs model.kind = "layers"')

    def _displacement_warnings(self, data: DataSet[FDEMData]) -> list[str]:
        """Displacement currents change a response by about (2 h w / c)^2 of its size through the
        air, and by about w eps rho through the ground.
        """
        probed, frequency = _probed(data), data.series[0].axis
        omega, rho = 2 * np.pi * frequency, self.half_spaces(data, probed)[0]
        ppm, error = _by_part(data.observed)[probed], _by_part(data.error)[probed]
        in_air = (2 * data.geometry["height"][probed, None] * omega / LIGHT_SPEED) ** 2
        in_ground = omega * EPSILON0 * GROUND_PERMITTIVITY * np.nan_to_num(rho)
        change = (in_air + in_ground) * np.hypot(ppm[:, 0], ppm[:, 1]) / error[:, 0]
        return [
            f"displacement currents, which are not modelled, may change the {f:g} Hz data by "
            f"{size:.1f} of their error; raise the errors or exclude that coil"
            for f, size in zip(frequency, np.median(change, axis=0), strict=True)
            if size > 0.5
        ]

    def _sign_warnings(self, data: DataSet[FDEMData]) -> list[str]:
        """Quadrature is positive once the coils are higher than they are apart."""
        coils, quadrature = data.settings.coils, _by_part(data.observed / data.error)[:, 1]
        return [
            f"the {coil.frequency:g} Hz quadrature is well below zero; if its sign is reversed, "
            "set scale = -1"
            for coil, size in zip(coils, np.median(quadrature, axis=0), strict=True)
            if size < -3 and data.geometry["height"].min() > coil.geometry[1]
        ]

    def solver(self, data: DataSet[FDEMData]) -> Solver:
        return self.share_solver(data, 0, 1)

    def share_solver(self, data: DataSet[FDEMData], part: int, parts: int) -> Solver:
        settings = data.settings
        play = settings.height_uncertainty
        heights = data.geometry["height"].min() - play, data.geometry["height"].max() + play
        coils = settings.coils[part::parts]
        rules = [(coil.frequency, *hankel_rule(*coil.geometry, heights)) for coil in coils]
        return _native.fdem.FDEMSolver(rules)

    def simulate(self, settings: FDEMData, experiment: Experiment) -> Arrays:
        if not isinstance(settings.height, float):
            raise InputError(f"{settings.file}: give height in metres to simulate it")
        coils, share = resolved_coils(settings, experiment.folder), experiment.plan.error
        clean = np.hstack([_response(experiment.earth, coil, settings.height) for coil in coils])
        noisy = [experiment.noisy(part, share * part) for part in (clean.real, clean.imag)]
        columns = {"height": np.array([settings.height])}
        for coil, *pair in zip(coils, *noisy, strict=True):
            names = coil.columns or [f"{part}_{coil.frequency:.10g}" for part in "IQ"]
            columns |= {n: np.array([v / coil.scale]) for n, v in zip(names, pair, strict=True)}
        return columns


@dataclass
class _FlownSounding(LinePoint):
    flight: Flight

    def load(self, folder: Path) -> DataSet[FDEMData]:
        return FDEM().from_flight(self.settings, self.flight, folder / self.settings.file)

    def content(self) -> bytes:
        return np.r_[self.flight.ppm[0], self.flight.height].tobytes()


def _response(earth: Earth, coil: Coil, height: float) -> Array:
    orientation, separation = coil.geometry
    layers = earth.thickness, earth.resistivity
    return fdem(*layers, coil.frequency, height, separation, orientation)


def _by_part(values: Array) -> Array:
    """As (sounding, in-phase or quadrature, coil)."""
    return values.reshape(-1, 2, values.shape[-1] // 2)


def _probed(data: DataSet[FDEMData]) -> Array:
    return spread_over(len(data.distance), PROBED_SOUNDINGS)


def _as_section(flight: Flight, path: Path, notes: list[str]) -> Flight:
    if len(lines := list(dict.fromkeys(flight.line))) > 1:
        raise InputError(
            f"{path}: holds the lines {listed(lines)}; choose one with the key line, or "
            "add a [survey] table to invert each sounding by itself"
        )
    if np.isnan(flight.x).all():
        raise InputError(f"{path}: a section needs positions; name their columns in x and y")
    known = np.isfinite(np.c_[flight.ppm, flight.height, flight.x]).all(axis=1)
    known &= np.isfinite(flight.y) | np.isnan(flight.y).all()
    if known.sum() < 2:
        raise InputError(f"{path}: fewer than two soundings have all their values")
    if not known.all():
        notes.append(f"{np.sum(~known)} soundings have missing values and are left out")
    flight = flight.rows(known)
    if not 0.05 * (len(flight) - 1) < flight.distance()[-1] < limits.DEPTH:
        raise InputError(
            f"{path}: the line is {flight.distance()[-1]:.3g} long; x and y must be in metres"
        )
    return flight


def _without_gaps(
    settings: FDEMData, flight: Flight, path: Path, notes: list[str]
) -> tuple[FDEMData, Flight]:
    known = np.isfinite(flight.ppm.reshape(2, -1).sum(axis=0))
    if not known.any():
        raise InputError(f"{path}, line {flight.file_line[0]}: all channels are missing")
    coils = [coil for coil, kept in zip(settings.coils, known, strict=True) if kept]
    notes += [f"{c.frequency:g} Hz is missing" for c in settings.coils if c not in coils]
    flight = flight.rows(slice(None))
    flight.ppm = flight.ppm[:, np.tile(known, 2)]
    return replace(settings, coils=coils), flight
