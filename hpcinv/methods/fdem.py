"""Frequency-domain airborne EM: one sounding, or a line of them."""

from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv import _native, forward, limits
from hpcinv._native.solver import Solver
from hpcinv.arrays import Array, Arrays
from hpcinv.config.schema import AnyModel, Coil, FDEMData, Simulation
from hpcinv.constants import EPSILON0, LIGHT_SPEED
from hpcinv.errors import InputError
from hpcinv.forward.hankel import hankel_rule
from hpcinv.forward.sengpiel import half_space, image
from hpcinv.methods.base import Method, NoiseSource, Reach
from hpcinv.methods.flight import Flight, read_flight, resolved_coils
from hpcinv.problem import DataSet, Series

GROUND_PERMITTIVITY = 10.0  # relative; typical of moist ground
PROBED_SOUNDINGS = 12  # of a section, for its defaults and warnings


class FDEM(Method[FDEMData]):
    axis_label = "Frequency (Hz)"
    log_axis = True
    step_seconds = 1e-5

    def load(self, settings: FDEMData, folder: Path) -> DataSet:
        settings, flight = read_flight(settings, folder)
        return self.from_flight(settings, flight, folder / settings.file)

    def from_flight(self, settings: FDEMData, flight: Flight, path: Path) -> DataSet:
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
        error = np.hypot(settings.errors.relative * flight.ppm, settings.errors.floor_ppm)
        if not error.all():
            raise InputError(f"{path}: some errors come to zero; set errors.floor_ppm")
        frequency = np.array([coil.frequency for coil in settings.coils])
        series = [Series("In-phase", "ppm", frequency), Series("Quadrature", "ppm", frequency)]
        rows = slice(None) if len(flight) > 1 else 0
        data = DataSet(settings, flight.ppm[rows], error[rows], series, notes)
        data.height, data.distance = flight.height, flight.distance()
        data.warnings = self._warnings(data)
        return data

    def describe(self, data: DataSet) -> str:
        settings, heights = self.settings_of(data), data.height
        coils = ", ".join(
            f"{c.frequency:g} Hz {c.orientation} {c.separation:g} m" for c in settings.coils
        )
        where = f"1 sounding at {heights[0]:g} m"
        if len(heights) > 1:
            where = f"{len(heights)} soundings over {data.distance[-1]:,.0f} m, "
            where += f"at {heights.min():g} to {heights.max():g} m"
        errors = f"{100 * settings.errors.relative:g} % and {settings.errors.floor_ppm:g} ppm"
        return f"{settings.file}, {where}; {coils}; errors {errors}"

    def half_spaces(self, data: DataSet, soundings: Array) -> Array:
        """(apparent resistivity or centroid depth, sounding, coil)."""
        coils, ppm = self.settings_of(data).coils, np.atleast_2d(data.observed)
        found = [
            [
                half_space(c.frequency, str(c.orientation), c.separation or 0, data.height[i], pair)
                for c, pair in zip(coils, ppm[i].reshape(2, -1).T, strict=True)
            ]
            for i in soundings
        ]
        return np.array(found).transpose(2, 0, 1)

    def image(self, data: DataSet, depth: Array) -> Array:
        pairs = zip(*self.half_spaces(data, np.arange(len(data.height))), strict=True)
        return np.array([image(rho, centroid, depth) for rho, centroid in pairs])

    def reach(self, data: DataSet) -> Reach:
        """Data see to about one and a half times their deepest centroid."""
        centroid = self.half_spaces(data, _probed(data))[1]
        deepest = np.median(np.nan_to_num(centroid).max(axis=1))
        return Reach(
            0.5, float(np.clip(2 * deepest or 150, 30, 300)), {"log10_resistivity": (-1.0, 4.0)}
        )

    def check_model(self, data: DataSet, model: AnyModel) -> None:
        if self.settings_of(data).height_uncertainty and model.kind == "field":
            raise InputError(f'{data.name}: height_uncertainty needs model.kind = "layers"')

    def _warnings(self, data: DataSet) -> list[str]:
        """Displacement currents change a response by about (2 h w / c)^2 of its size through the
        air, and by about w eps rho through the ground.
        """
        probed, omega = _probed(data), 2 * np.pi * data.series[0].axis
        rho = self.half_spaces(data, probed)[0]
        ppm, error = (
            np.atleast_2d(v)[probed].reshape(len(probed), 2, -1)
            for v in (data.observed, data.error)
        )
        in_air = (2 * data.height[probed, None] * omega / LIGHT_SPEED) ** 2
        in_ground = omega * EPSILON0 * GROUND_PERMITTIVITY * np.nan_to_num(rho)
        size = np.median(
            (in_air + in_ground) * np.hypot(ppm[:, 0], ppm[:, 1]) / error[:, 0], axis=0
        )
        warnings = [
            f"displacement currents, which are not modelled, may change the {f:g} Hz data by "
            f"{s:.1f} of their error; raise the errors or exclude that coil"
            for f, s in zip(data.series[0].axis, size, strict=True)
            if s > 0.5
        ]
        flying = data.height.min() > max(
            coil.separation or 0 for coil in self.settings_of(data).coils
        )
        warnings += [
            f"the {f:g} Hz quadrature is well below zero; if its sign is reversed, set scale = -1"
            for f, s in zip(data.series[0].axis, np.median(ppm / error, axis=0)[1], strict=True)
            if flying and s < -3
        ]
        return warnings

    def solver(self, data: DataSet) -> Solver:
        return self.share_solver(data, 0, 1)

    def share_solver(self, data: DataSet, part: int, parts: int) -> Solver:
        settings = self.settings_of(data)
        play = settings.height_uncertainty
        heights = data.height.min() - play, data.height.max() + play
        rules = [
            (c.frequency, *hankel_rule(str(c.orientation), c.separation or 0, heights))
            for c in settings.coils[part::parts]
        ]
        return _native.fdem.FDEMSolver(rules)

    def simulate(
        self, settings: FDEMData, plan: Simulation, layers: Array, noise: NoiseSource, folder: Path
    ) -> Arrays:
        if not isinstance(settings.height, float):
            raise InputError(f"{settings.file}: give height in metres to simulate it")
        coils = resolved_coils(settings, folder)
        clean = np.array([_response(layers, coil, settings.height) for coil in coils])
        noisy = [part * (1 + plan.error * noise(len(coils))) for part in (clean.real, clean.imag)]
        columns = {"height": np.array([settings.height])}
        for coil, *pair in zip(coils, *noisy, strict=True):
            names = coil.columns or [f"{part}_{coil.frequency:.10g}" for part in "IQ"]
            columns |= {n: np.array([v / coil.scale]) for n, v in zip(names, pair, strict=True)}
        return columns


def _response(layers: Array, coil: Coil, height: float) -> complex:
    earth = layers[0, :-1], 10 ** layers[1]
    return forward.fdem(
        *earth, coil.frequency, height, coil.separation or 0, str(coil.orientation)
    )[0]


def _probed(data: DataSet) -> Array:
    return np.unique(np.linspace(0, len(data.height) - 1, PROBED_SOUNDINGS).astype(int))


def _as_section(flight: Flight, path: Path, notes: list[str]) -> Flight:
    if len(lines := list(dict.fromkeys(flight.line))) > 1:
        raise InputError(
            f"{path}: holds the lines {', '.join(lines)[:200]}; choose one with the key line, or "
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
