"""Frequency-domain EM soundings: loading, defaults, the solver and simulation."""

from itertools import compress
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.errors import InputError
from hpcinv.physics.choice import Choices
from hpcinv.physics.dataset import DataSet, Remarks
from hpcinv.physics.earth import Earth
from hpcinv.physics.fdem.advice import (
    fdem_choices,
    ground_depths,
    is_conductivity_meter,
    range_of,
)
from hpcinv.physics.fdem.coils import fitted_channels, ppm_per_conductivity, resolved_coils
from hpcinv.physics.fdem.fitted import fitted_data, half_spaces, probed
from hpcinv.physics.fdem.flight import Flight, holds_flight, read_flight
from hpcinv.physics.fdem.keys import Coil, FDEMData
from hpcinv.physics.fdem.rough import rough_fdem
from hpcinv.physics.fdem.rules import Heights, coil_rules, solver_of
from hpcinv.physics.fdem.solver import fdem
from hpcinv.physics.imaging import image
from hpcinv.physics.lines.table_point import TablePoint
from hpcinv.physics.method import Curve, Experiment, LinePoint, Method, Rough, SensedRange
from hpcinv.physics.properties import RESISTIVITY
from hpcinv.physics.unknown import Unknown

ROUGH_SHARE = 0.17  # of an error, by which a rough solver may miss


class FDEM(Method[FDEMData]):
    keys = FDEMData
    path_keys = ("file", "system")
    system_suffixes = (".stm",)
    free_keys = ("system",)
    filled_keys = ("coils",)
    comes_in_lines = True
    properties = (RESISTIVITY,)
    axis_label = "Frequency (Hz)"
    log_axis = True
    step_seconds = 1e-5
    first_burn_in, first_thin = 4000, 20

    def load(self, settings: FDEMData, folder: Path) -> DataSet[FDEMData]:
        settings, flight, remarks = read_flight(settings, folder)
        data = fitted_data(settings, flight, folder / settings.file)
        data.notes, data.warnings = remarks.notes + data.notes, remarks.warnings + data.warnings
        return data

    def line_points(self, settings: FDEMData, folder: Path) -> tuple[list[LinePoint], Remarks]:
        settings, flight, remarks = read_flight(settings, folder)
        settings = replace(settings, line=None, rows=None, every=1)
        faults, track = flight.faults(settings, Path(Path(settings.file).name)), flight.track
        keys = ("name", "line", "fiducial", "row", "x", "y", "elevation")
        places = enumerate(zip(*(getattr(track, key).tolist() for key in keys), strict=True))
        return [
            _FlownSounding(settings, name, line, fid, row, x, y, z, faults.get(i, ""), flight, i)
            for i, (name, line, fid, row, x, y, z) in places
        ], remarks

    def unknowns(self, data: DataSet[FDEMData]) -> list[Unknown]:
        height, play = data.geometry["height"], data.settings.height_uncertainty
        return [Unknown.near("height", height, play, "m", mimicked_by="cover")]

    def footprint(self, data: DataSet[FDEMData]) -> float:
        return 3 * data.geometry["height"].mean() or data.settings.coils[0].geometry[1]

    def describe(self, data: DataSet[FDEMData]) -> str:
        settings, heights = data.settings, data.geometry["height"]
        coils = ", ".join(
            coil.label + ("" if coil.parts == "both" else f" ({coil.parts})")
            for coil in settings.coils
        )
        where = f"1 sounding at {heights[0]:.4g} m"
        if len(heights) > 1:
            where = f"{len(heights)} soundings over {data.distance[-1]:,.0f} m, "
            where += f"at {heights.min():.4g} to {heights.max():.4g} m"
        errors = f"{100 * settings.errors.relative:g} % and {settings.errors.floor_ppm:g} ppm"
        if any(coil.errors or coil.quadrature_errors for coil in settings.coils):
            errors += ", or the coil's own"
        if any(coil.error_columns for coil in settings.coils):
            errors = f"from the file, or else {errors}"
        if settings.permittivity:
            coils += f"; displacement currents, at a permittivity of {settings.permittivity:g}"
        return f"{settings.file}, {where}; {coils}; errors {errors}"

    def curves(self, data: DataSet[FDEMData], values: Array, error: Array) -> list[Curve]:
        if not is_conductivity_meter(data):
            return super().curves(data, values, error)
        ppm = np.array([ppm_per_conductivity(coil) for coil in data.settings.coils]) / 1e3
        return [Curve("Apparent conductivity (mS/m)", data.axis, values / ppm, error / ppm)]

    def channel_names(self, data: DataSet[FDEMData]) -> list[str]:
        coils = data.settings.coils
        frequencies = {coil.frequency for coil in coils}
        if len(frequencies) == len(coils) > 1:
            return []
        start = f"{coils[0].frequency:g} Hz " if len(frequencies) == 1 else ""
        names = [coil.label.removeprefix(start) for coil in coils]
        return list(compress(names * 2, fitted_channels(coils)))

    def image(self, data: DataSet[FDEMData], depth: Array) -> Array:
        pairs = zip(*half_spaces(data, np.arange(len(data.distance))), strict=True)
        return np.array([image(rho, centroid, depth) for rho, centroid in pairs])

    def sensed_range(self, data: DataSet[FDEMData]) -> SensedRange:
        """Data see to about one and a half times their deepest centroid."""
        bounds = {RESISTIVITY.name: (-1.0, 4.0)}
        if is_conductivity_meter(data):
            return SensedRange(*ground_depths(data), {**bounds})
        centroid = half_spaces(data, probed(data))[1]
        deepest = 2 * np.median(np.nan_to_num(centroid).max(axis=1)) or 150
        return SensedRange(0.5, float(np.clip(deepest, 30, 300)), {**bounds})

    def recognises(self, path: Path) -> bool:
        return holds_flight(path)

    def choices(self, stations: list[DataSet[FDEMData]], depth: float) -> Choices:
        return fdem_choices(stations)

    def informed_range(self, data: DataSet[FDEMData]) -> SensedRange:
        return range_of(data, self.sensed_range(data))

    def solve_seconds(self, data: DataSet[FDEMData]) -> float:
        rules = coil_rules(data.settings.coils, _heights(data), data.settings.permittivity)
        return (8e-8 if data.settings.permittivity else 3.5e-8) * sum(len(r[1]) for r in rules)

    def rough(self, data: DataSet[FDEMData]) -> Rough | None:
        """The misses of a section's soundings add up."""
        relative = np.quantile((data.error / np.hypot(data.observed, data.error))[data.known], 0.2)
        tolerance = ROUGH_SHARE * relative / min(len(data.distance), 100) ** 0.5
        return rough_fdem(
            data.settings.coils, _heights(data), data.settings.permittivity, tolerance
        )

    def solver(self, data: DataSet[FDEMData]) -> Solver:
        return self.share_solver(data, 0, 1)

    def share_places(self, data: DataSet[FDEMData], part: int, parts: int) -> Array:
        coils = data.settings.coils
        owner = np.tile(np.arange(len(coils)), 2)[fitted_channels(coils)]
        return np.flatnonzero(owner % parts == part)

    def share_solver(self, data: DataSet[FDEMData], part: int, parts: int) -> Solver:
        coils = data.settings.coils[part::parts]
        rules = coil_rules(coils, _heights(data), data.settings.permittivity)
        return solver_of(rules, data.settings.permittivity, fitted_channels(coils))

    def simulate(self, settings: FDEMData, experiment: Experiment) -> Arrays:
        if not isinstance(settings.height, float):
            raise InputError(f"{settings.file}: give height in metres to simulate it")
        if settings.units not in (None, "ppm"):
            raise InputError(f"{settings.file}: simulated data are in ppm, so leave units out")
        coils, share = resolved_coils(settings, experiment.folder), experiment.plan.error
        clean = np.hstack(
            [
                _response(experiment.earth, coil, settings.height, settings.permittivity)
                for coil in coils
            ]
        )
        noisy = [experiment.noisy(part, share * part) for part in (clean.real, clean.imag)]
        columns = {"height": np.array([settings.height])}
        for coil, *pair in zip(coils, *noisy, strict=True):
            names = coil.columns or [f"{part}_{coil.frequency:.10g}" for part in "IQ"]
            values = pair if len(names) == 2 else [pair[coil.parts != "in-phase"]]
            columns |= {
                str(n): np.array([v / coil.scale]) for n, v in zip(names, values, strict=True)
            }
        return columns


class _FlownSounding(TablePoint[Flight]):
    def load(self, folder: Path) -> DataSet[FDEMData]:
        return fitted_data(self.settings, self._own(), folder / self.settings.file)

    def content(self) -> bytes:
        flight, i = self.batch, self.index
        stated = flight.error[i] if flight.states_errors else []
        return np.r_[flight.ppm[i], flight.track.height[i], stated].tobytes()


def _heights(data: DataSet[FDEMData]) -> Heights:
    play, heights = data.settings.height_uncertainty, data.geometry["height"]
    return heights.min() - play, heights.max() + play


def _response(earth: Earth, coil: Coil, height: float, permittivity: float | None) -> Array:
    orientation, separation = coil.geometry
    layers = earth.thickness, earth.resistivity
    return fdem(
        *layers, coil.frequency, height + coil.raised, separation, orientation, permittivity
    )
