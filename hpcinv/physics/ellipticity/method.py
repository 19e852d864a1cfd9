"""Ellipticity curves: loading, defaults, the solver and simulation.

The angle arctan |H/V| is fitted, which passes the poles and zeros of the ratio smoothly. A relative
error would claim that angle ever more closely towards either, so it has a floor.
"""

from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv._native.solver import Solver
from hpcinv.base import limits
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.errors import InputError
from hpcinv.physics.choice import HEAVY_TAILS, Choice, Choices
from hpcinv.physics.dataset import DataSet, Series
from hpcinv.physics.ellipticity.keys import EllipticityData
from hpcinv.physics.ellipticity.reader import holds_ellipticity, read_ellipticity
from hpcinv.physics.ellipticity.solver import ellipticity
from hpcinv.physics.method import Axis, Curve, Experiment, Method, Rough, SensedRange
from hpcinv.physics.missing_errors import from_neighbours
from hpcinv.physics.modes.curves import ANGLE, CurveKind, curve_solver
from hpcinv.physics.modes.display import band_in_words, period_or_frequency
from hpcinv.physics.modes.rough import rough_curves
from hpcinv.physics.properties import VS
from hpcinv.physics.selection import in_band, unmasked
from hpcinv.physics.water import Water, in_common_water
from hpcinv.tables.table import distinct

LEAST_ANGLE = 1.5  # degrees, of an error
SHOWN_RATIO = 100.0  # figures end at this H/V, and at its inverse
USUAL_ERROR, LEAST_ERROR = 0.1, 0.02  # for a file with no errors, and for one with them
ALONE = (
    "ellipticity alone cannot fix depths, since scaling all thicknesses and velocities together "
    "leaves it unchanged; add a dispersion curve"
)


class Ellipticity(Method[EllipticityData]):
    keys = EllipticityData
    station_keys = ("water_depth",)
    has_many_optima = True
    properties = (VS,)
    axis_label = "Period (s)"
    log_axis = True
    step_seconds = 5e-5

    def load(self, settings: EllipticityData, folder: Path) -> DataSet[EllipticityData]:
        found = read_ellipticity(path := folder / settings.file, settings)
        rows = np.array(found[:3])[:, in_band(found.period, settings.periods, "s", path)]
        rows = rows[:, unmasked(rows[0], settings.mask, "s", path, found.warnings)]
        period, value, error = rows[:, distinct(rows, found.notes)]
        if not limits.PERIOD[0] <= period[0] <= period[-1] <= limits.PERIOD[1]:
            raise InputError("{}: the periods must be {:g} to {:g} s".format(path, *limits.PERIOD))
        if len(period) > limits.DATA_PER_SET:
            raise InputError(f"{path}: more than {limits.DATA_PER_SET:,} values")
        if 0 < (missing := np.isnan(error).sum()) < len(error):
            found.warnings.append(f"{missing} missing errors are given the largest beside them")
        if (floor := settings.error_floor) is None:
            floor = USUAL_ERROR if missing == len(error) else LEAST_ERROR
        if not (error := np.fmax(from_neighbours(period, error), floor)).all():
            raise InputError(f"{path}: gives no errors; set error_floor, such as {USUAL_ERROR}")
        settings = replace(settings, ratio=found.ratio, error_floor=floor)
        series, angle = [Series(ANGLE, "degrees", period)], np.degrees(np.arctan(value))
        error = np.maximum(error * _per_share(angle), LEAST_ANGLE)
        return DataSet(settings, angle, error, series, found.notes, found.warnings)

    def describe(self, data: DataSet[EllipticityData]) -> str:
        settings = data.settings
        return (
            f"{settings.file}, Rayleigh mode {settings.mode} ({band_in_words(data, slice(None))}), "
            f"read as {settings.ratio}, error floor {100 * (settings.error_floor or 0):g} %"
            + Water.of(settings).phrase
        )

    def shown_axis(self, data: DataSet[EllipticityData]) -> Axis:
        return period_or_frequency(data)

    def curves(self, data: DataSet[EllipticityData], values: Array, error: Array) -> list[Curve]:
        ratio = abs(np.tan(np.radians(values))).clip(1 / SHOWN_RATIO, SHOWN_RATIO)
        decades = np.minimum(np.log10(np.e) * error / _per_share(np.degrees(np.arctan(ratio))), 0.5)
        axis = self.shown_axis(data).values
        return [Curve("Ellipticity, H/V", axis, np.log10(ratio), decades, True)]

    def magnitude(self, data: DataSet[EllipticityData]) -> Array:
        return _per_share(data.observed)

    def in_company(self, data: DataSet[EllipticityData], others: list[DataSet]) -> EllipticityData:
        has_partner = any(other.settings.kind != self.kind for other in others)
        if not has_partner and ALONE not in data.warnings:
            data.warnings.append(ALONE)
        return in_common_water(data, others)

    def sensed_range(self, data: DataSet[EllipticityData]) -> SensedRange:
        return SensedRange(np.inf, 0.0, {VS.name: None}, resonant_period=data.axis.max())

    def recognises(self, path: Path) -> bool:
        return holds_ellipticity(path)

    def choices(self, stations: list[DataSet[EllipticityData]], depth: float) -> Choices:
        return {
            "noise.tails": HEAVY_TAILS,
            "noise.relative": Choice([0.005, 0.5], "an error is added if the data ask for it"),
        }

    def solve_seconds(self, data: DataSet[EllipticityData]) -> float:
        return 8e-7 * max(len(data.axis), 8)

    def solver(self, data: DataSet[EllipticityData]) -> Solver:
        return curve_solver([_curve(data)], False, False, water=Water.of(data.settings))

    def rough(self, data: DataSet[EllipticityData]) -> Rough:
        return rough_curves([_curve(data)], False, Water.of(data.settings))

    def simulate(self, settings: EllipticityData, experiment: Experiment) -> Arrays:
        """`error` is a share of H/V."""
        period, share = experiment.log_spaced(), experiment.plan.error
        clean = ellipticity(*Water.of(settings).above(experiment.earth), period, settings.mode)
        if np.isnan(clean).any():
            raise InputError(f"the reference has no such mode at {period[np.isnan(clean)][0]:g} s")
        if settings.ratio not in (None, "H/V"):
            raise InputError(f"{settings.file}: simulated data are H/V, so leave ratio out")
        noisy = np.exp(experiment.noisy(np.log(abs(clean)), share))
        return {"period_s": period, "H/V": noisy, "error": share * noisy}


def _per_share(angle: Array) -> Array:
    """The degrees by which the angle changes for a unit of relative change in H/V."""
    return np.degrees(np.sin(np.radians(2 * angle)) / 2)


def _curve(data: DataSet[EllipticityData]) -> tuple[CurveKind, Array]:
    return CurveKind("rayleigh", ANGLE, data.settings.mode), data.axis
