"""Dispersion curves: loading, defaults, the solver and simulation."""

from itertools import compress
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv._native.solver import Solver
from hpcinv.base import limits
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import significant
from hpcinv.physics.choice import Choices
from hpcinv.physics.dataset import DataSet, Series
from hpcinv.physics.dispersion.advice import dispersion_choices, range_of
from hpcinv.physics.dispersion.curves import CurveKind, curve_solver
from hpcinv.physics.dispersion.keys import DispersionData
from hpcinv.physics.dispersion.reader import Measurements, read_dispersion
from hpcinv.physics.dispersion.solver import dispersion
from hpcinv.physics.method import Experiment, Method, SensedRange
from hpcinv.physics.properties import VS
from hpcinv.physics.selection import in_band, unmasked
from hpcinv.tables.table import distinct


class Dispersion(Method[DispersionData]):
    keys = DispersionData
    free_keys = ("units",)
    takes_any_table = True
    has_many_optima = True
    properties = (VS,)
    axis_label = "Period (s)"
    log_axis = True
    step_seconds = 5e-5

    def load(self, settings: DispersionData, folder: Path) -> DataSet[DispersionData]:
        path = folder / settings.file
        found = read_dispersion(path)
        _complete(found, settings, path)
        wanted = _wanted(found, settings, path)
        settings = _with_errors(found, wanted, settings, path)
        series, blocks, notes = [], [], list[str]()
        labels = zip(found.wave.tolist(), found.velocity.tolist(), found.mode.tolist(), strict=True)
        kinds = [CurveKind(*label) for label in labels]
        for kind in sorted(set(compress(kinds, wanted)), reverse=True):
            rows = wanted & np.array([other == kind for other in kinds])
            columns = np.array([found.period, found.value, found.error])[:, rows]
            blocks.append(columns[:, distinct(columns, notes)])
            series.append(Series(kind.label, "km/s", blocks[-1][0]))
        _, value, error = np.hstack(blocks)
        return DataSet(settings, value, error, series, notes, found.warnings)

    def describe(self, data: DataSet[DispersionData]) -> str:
        settings = data.settings
        curves = (
            f"{s.label} ({len(s.axis)} values, {s.axis[0]:g} to {s.axis[-1]:g} s)"
            for s in data.series
        )
        earth = "spherical" if settings.spherical else "flat"
        floor = f", error floor {settings.error_floor:g} km/s" if settings.error_floor else ""
        return f"{settings.file}, {'; '.join(curves)}, {earth} earth{floor}"

    def sensed_range(self, data: DataSet[DispersionData]) -> SensedRange:
        wavelength = 1e3 * data.observed * data.axis
        low = max(significant(0.6 * data.observed.min(), 2), limits.VELOCITY[0])
        high = min(significant(1.4 * data.observed.max(), 2), limits.VELOCITY[1])
        return SensedRange(wavelength.min() / 30, wavelength.max() / 2, {"vs": (low, high)})

    def recognises(self, path: Path) -> bool:
        return len(read_dispersion(path).period) > 0

    def choices(self, stations: list[DataSet[DispersionData]], depth: float) -> Choices:
        return dispersion_choices(stations, depth)

    def informed_range(self, data: DataSet[DispersionData]) -> SensedRange:
        return range_of(data)

    def solver(self, data: DataSet[DispersionData]) -> Solver:
        settings = data.settings
        curves = [(CurveKind.from_label(s.label), s.axis) for s in data.series if len(s.axis)]
        nodes, at_surface = settings.interpolate, settings.surface_modes
        return curve_solver(curves, settings.spherical, False, nodes, at_surface)

    def simulate(self, settings: DispersionData, experiment: Experiment) -> Arrays:
        if not (settings.wave and settings.velocity):
            raise InputError(f"{settings.file}: give the keys wave and velocity to simulate it")
        period, error = experiment.log_spaced(), experiment.plan.error
        kind = CurveKind(settings.wave, settings.velocity, settings.mode or 0)
        earth = experiment.earth.elastic
        clean = dispersion(*earth, period, *kind, spherical=settings.spherical)
        if np.isnan(clean).any():
            raise InputError(f"the reference has no such mode at {period[np.isnan(clean)][0]:g} s")
        return {
            "period_s": period,
            "velocity_km_s": experiment.noisy(clean, error),
            "error_km_s": np.full(len(period), error),
        }


def _complete(found: Measurements, settings: DispersionData, path: Path) -> None:
    """Fill in what the file leaves to the run file."""
    for key, choices in (("wave", '"rayleigh" or "love"'), ("velocity", '"phase" or "group"')):
        if not getattr(found, key)[0]:
            if getattr(settings, key) is None:
                raise InputError(f"{path}: does not say what it holds; set {key} = {choices}")
            setattr(found, key, np.full(len(found.period), getattr(settings, key)))
    found.mode = np.where(found.mode < 0, settings.mode or 0, found.mode)
    if settings.units == "m/s" and not found.unit_stated:
        found.value, found.error = found.value / 1e3, found.error / 1e3
    low, high = limits.VELOCITY
    if (outside := (found.value < low) | (found.value > high)).any():
        hint = '; if it is in m/s, set units = "m/s"' if found.value[outside][0] > high else ""
        raise InputError(
            f"{path}, line {found.lines[outside][0]}: {found.value[outside][0]:g} is no velocity "
            f"in km/s{hint}"
        )


def _wanted(found: Measurements, settings: DispersionData, path: Path) -> Array:
    wanted = in_band(found.period, settings.periods, "s", path)
    for key in ("wave", "velocity", "mode"):
        if (value := getattr(settings, key)) is not None:
            wanted &= getattr(found, key) == value
            if not wanted.any():
                raise InputError(f"{path}: has no values with {key} = {value!r} in the band")
    wanted[wanted] = unmasked(found.period[wanted], settings.mask, "s", path, found.warnings)
    if wanted.sum() > limits.DATA_PER_SET:
        raise InputError(f"{path}: more than {limits.DATA_PER_SET:,} values")
    return wanted


def _with_errors(
    found: Measurements, wanted: Array, settings: DispersionData, path: Path
) -> DispersionData:
    if settings.error_floor:
        found.error = np.fmax(found.error, settings.error_floor)
    if np.isnan(found.error[wanted]).all():  # the scale is then sigma itself
        found.error[:] = 1.0
        typical = significant(float(np.median(found.value[wanted])), 1)
        scale = settings.noise.scale or (typical / 2000, typical / 10)
        return replace(settings, noise=replace(settings.noise, scale=scale))
    if (bad := wanted & ~(found.error > 0)).any():
        raise InputError(
            f"{path}, line {found.lines[bad][0]}: the error is zero or missing; set error_floor"
        )
    return settings
