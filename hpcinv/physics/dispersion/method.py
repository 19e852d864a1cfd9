"""Dispersion curves: loading, defaults, the solver and simulation."""

from itertools import compress
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv._native.solver import Solver
from hpcinv.base import limits
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import listed, significant
from hpcinv.physics.choice import Choices
from hpcinv.physics.dataset import DataSet, Series
from hpcinv.physics.dispersion.advice import (
    SOFTEST_FLOOR,
    dispersion_choices,
    range_of,
    slowest_wave,
)
from hpcinv.physics.dispersion.conventions import settle
from hpcinv.physics.dispersion.keys import DispersionData
from hpcinv.physics.dispersion.measurements import Measurements
from hpcinv.physics.dispersion.reader import holds_dispersion, read_dispersion
from hpcinv.physics.dispersion.solver import dispersion
from hpcinv.physics.method import Axis, Curve, Experiment, Method, Rough, SensedRange
from hpcinv.physics.missing_errors import from_neighbours
from hpcinv.physics.modes.curves import CurveKind, curve_solver
from hpcinv.physics.modes.display import band_in_words, is_near_surface, period_or_frequency
from hpcinv.physics.modes.rough import rough_curves
from hpcinv.physics.properties import VS
from hpcinv.physics.rocks import rock_choices
from hpcinv.physics.selection import in_band, unmasked
from hpcinv.physics.water import Water, in_common_water
from hpcinv.tables.table import distinct


class Dispersion(Method[DispersionData]):
    keys = DispersionData
    station_keys = ("water_depth",)
    free_keys = ("units",)
    takes_any_table = True
    has_many_optima = True
    properties = (VS,)
    axis_label = "Period (s)"
    log_axis = True
    step_seconds = 5e-5

    def load(self, settings: DispersionData, folder: Path) -> DataSet[DispersionData]:
        path = folder / settings.file
        found = read_dispersion(path, settings)
        settle(found, settings, path)
        wanted = _wanted(found, settings, path)
        settings = _with_errors(found, wanted, settings, path)
        series, blocks = [], []
        labels = zip(found.wave.tolist(), found.velocity.tolist(), found.mode.tolist(), strict=True)
        kinds = [CurveKind(*label) for label in labels]
        for kind in sorted(set(compress(kinds, wanted)), reverse=True):
            rows = wanted & np.array([other == kind for other in kinds])
            columns = np.array([found.period, found.value, found.error])[:, rows]
            blocks.append(columns[:, distinct(columns, found.notes)])
            series.append(Series(kind.label, "km/s", blocks[-1][0]))
        _, value, error = np.hstack(blocks)
        return DataSet(settings, value, error, series, found.notes, found.warnings)

    def describe(self, data: DataSet[DispersionData]) -> str:
        settings = data.settings
        curves = (
            f"{series.label} ({band_in_words(data, span)})"
            for series, span in zip(data.series, data.spans(), strict=True)
        )
        earth = "spherical" if settings.spherical else "flat"
        floor = f", error floor {settings.error_floor:g} km/s" if settings.error_floor else ""
        return (
            f"{settings.file}, {'; '.join(curves)}, {earth} earth{floor}{Water.of(settings).phrase}"
        )

    def shown_axis(self, data: DataSet[DispersionData]) -> Axis:
        return period_or_frequency(data)

    def curves(self, data: DataSet[DispersionData], values: Array, error: Array) -> list[Curve]:
        if not is_near_surface(data):
            return super().curves(data, values, error)
        return [
            Curve(f"{s.label} (m/s)", 1 / s.axis, 1e3 * values[..., span], 1e3 * error[..., span])
            for s, span in zip(data.series, data.spans(), strict=True)
        ]

    def in_company(self, data: DataSet[DispersionData], others: list[DataSet]) -> DispersionData:
        return in_common_water(data, others)

    def shear_waves(self, data: DataSet[DispersionData]) -> set[str]:
        return {"SH" if kind.wave == "love" else "SV" for kind, _ in _curves(data)}

    def sensed_range(self, data: DataSet[DispersionData]) -> SensedRange:
        wavelength = 1e3 * data.observed * data.axis
        low = max(significant(0.6 * data.observed.min(), 2), limits.VELOCITY[0])
        low = min(low, SOFTEST_FLOOR) if data.settings.water_depth else low
        high = min(significant(1.4 * data.observed.max(), 2), limits.VELOCITY[1])
        return SensedRange(wavelength.min() / 30, wavelength.max() / 2, {"vs": (low, high)})

    def recognises(self, path: Path) -> bool:
        return holds_dispersion(path)

    def choices(self, stations: list[DataSet[DispersionData]], depth: float) -> Choices:
        return dispersion_choices(stations, depth)

    def rock_choices(self, stations: list[DataSet[DispersionData]], max_depth: float) -> Choices:
        is_submerged = any(data.settings.water_depth for data in stations)
        return rock_choices(min(map(slowest_wave, stations)), max_depth, is_submerged)

    def informed_range(self, data: DataSet[DispersionData]) -> SensedRange:
        return range_of(data)

    def solve_seconds(self, data: DataSet[DispersionData]) -> float:
        most = data.settings.interpolate or len(data.axis)
        return 8e-7 * sum(max(min(len(series.axis), most), 8) for series in data.series)

    def solver(self, data: DataSet[DispersionData]) -> Solver:
        settings = data.settings
        nodes, water = settings.interpolate, Water.of(settings)
        at_surface = settings.surface_modes and not water.km  # a hydrophone records any mode
        return curve_solver(_curves(data), settings.spherical, False, nodes, at_surface, water)

    def rough(self, data: DataSet[DispersionData]) -> Rough:
        return rough_curves(_curves(data), data.settings.spherical, Water.of(data.settings))

    def simulate(self, settings: DispersionData, experiment: Experiment) -> Arrays:
        if not (settings.wave and settings.velocity):
            raise InputError(f"{settings.file}: give the keys wave and velocity to simulate it")
        period, error = experiment.log_spaced(), experiment.plan.error
        kind = CurveKind(settings.wave, settings.velocity, settings.mode or 0)
        layers, vsh = Water.of(settings).above(experiment.earth), experiment.earth.vsh
        vsh = vsh if vsh is None else np.pad(vsh, (len(layers[1]) - len(vsh), 0))
        clean = dispersion(*layers, period, *kind, spherical=settings.spherical, vsh=vsh)
        if np.isnan(clean).any():
            raise InputError(f"the reference has no such mode at {period[np.isnan(clean)][0]:g} s")
        return {
            "period_s": period,
            "velocity_km_s": experiment.noisy(clean, error),
            "error_km_s": np.full(len(period), error),
        }


def _curves(data: DataSet[DispersionData]) -> list[tuple[CurveKind, Array]]:
    return [(CurveKind.from_label(s.label), s.axis) for s in data.series if len(s.axis)]


def _wanted(found: Measurements, settings: DispersionData, path: Path) -> Array:
    wanted = in_band(found.period, settings.periods, "s", path)
    for key in ("wave", "velocity", "mode"):
        if (value := getattr(settings, key)) is not None:
            wanted &= getattr(found, key) == value
            if not wanted.any():
                held = listed(sorted(set(getattr(found, key).tolist())))
                raise InputError(
                    f"{path}: has no values with {key} = {value!r} in the band; it has {held}"
                )
    wanted[wanted] = unmasked(found.period[wanted], settings.mask, "s", path, found.warnings)
    if wanted.sum() > limits.DATA_PER_SET:
        raise InputError(f"{path}: more than {limits.DATA_PER_SET:,} values")
    return wanted


def _with_errors(
    found: Measurements, wanted: Array, settings: DispersionData, path: Path
) -> DispersionData:
    found.error[found.error == 0] = np.nan
    if (missing := wanted & np.isnan(found.error)).any() and not missing[wanted].all():
        found.error[wanted] = from_neighbours(found.period[wanted], found.error[wanted])
        lines = listed(found.lines[missing].tolist(), 5)
        found.warnings.append(f"a missing error is given the largest beside it, on line {lines}")
    if settings.error_floor:
        found.error = np.fmax(found.error, settings.error_floor)
    if np.isnan(found.error[wanted]).all():  # the scale is then sigma itself
        found.error[:] = 1.0
        found.notes.append("the file gives no errors, so the run finds the level of the noise")
        typical = significant(float(np.median(found.value[wanted])), 1)
        scale = settings.noise.scale or (typical / 2000, typical / 10)
        return replace(settings, noise=replace(settings.noise, scale=scale))
    return settings
