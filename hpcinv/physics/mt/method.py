"""MT soundings: loading, defaults, the solver and simulation."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from hpcinv import _native
from hpcinv._native.solver import Solver
from hpcinv.base import limits
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.phrases import span
from hpcinv.physics.choice import Choice, Choices
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.imaging import image, skin_depth
from hpcinv.physics.method import Curve, Experiment, Method, Rough, SensedRange
from hpcinv.physics.mt.advice import STATIC_SHIFT, mt_choices, range_of
from hpcinv.physics.mt.fitted import PROCESSED_FILE_FLOOR, fitted_data, log_rho_phase
from hpcinv.physics.mt.keys import MTData
from hpcinv.physics.mt.reader import holds_mt, read_sounding
from hpcinv.physics.mt.rough import rough_mt
from hpcinv.physics.mt.saved import saved_text
from hpcinv.physics.mt.solver import mt
from hpcinv.physics.mt.sounding import LOG10_RHO_PER_RELATIVE_Z, Sounding
from hpcinv.physics.properties import RESISTIVITY
from hpcinv.physics.unknown import Unknown
from hpcinv.tables.parsing import chosen_station


class MT(Method[MTData]):
    keys = MTData
    free_keys = ("units",)
    suffixes = (".edi", ".xml", ".zmm", ".zrr", ".zss", ".j", ".avg")
    properties = (RESISTIVITY,)
    axis_label = "Frequency (Hz)"
    log_axis = True
    falling_axis = True
    step_seconds = 1e-6

    def load(self, settings: MTData, folder: Path) -> DataSet[MTData]:
        path = folder / settings.file
        sounding = read_sounding(path, settings.reading)
        if len(sounding.sites) > 1:
            chosen_station(path, sounding.sites, settings.station)
        with np.errstate(all="ignore"):  # NaN stands for what is missing
            data = fitted_data(sounding, _with_defaults(settings, sounding), path)
        place = {key: getattr(sounding, key) for key in ("longitude", "latitude", "elevation")}
        data.location = {key: value for key, value in place.items() if np.isfinite(value)}
        return data

    def unknowns(self, data: DataSet[MTData]) -> list[Unknown]:
        if not (shift := data.settings.static_shift):
            return []
        prior, name = STATIC_SHIFT if shift is True else shift, f"{data.name}_static_shift"
        return [Unknown(name, prior, log_uniform=True, mimicked_by="scaling")]

    def write_object(self, given: object, folder: Path) -> Path | None:
        if not isinstance(given, Sounding):
            return None
        path = folder / (re.sub(r"[^\w-]", "_", given.name)[:60] or "sounding")
        path.write_text(saved_text(given))
        return path

    def describe(self, data: DataSet[MTData]) -> str:
        settings, frequency = data.settings, data.series[0].axis
        floor = settings.error_floor
        errors = f"error floor {100 * floor:g} %" if floor else "errors as given"
        errors += "".join(f", static shift {span(each.prior)}" for each in self.unknowns(data))
        return (
            f"{settings.file}, {len(frequency)} frequencies from {frequency[-1]:.4g} to "
            f"{frequency[0]:.5g} Hz, mode {settings.mode}, fitting {data.series[0].label} and "
            f"{data.series[1].label}, {errors}"
        )

    def curves(self, data: DataSet[MTData], values: Array, error: Array) -> list[Curve]:
        frequency = data.series[0].axis
        (first, second), errors = np.split(values, 2, axis=-1), np.split(error, 2)
        if data.settings.fit == "impedance":
            z = first + 1j * second
            first, second = log_rho_phase(z, frequency)
            errors = [LOG10_RHO_PER_RELATIVE_Z * errors[0] / abs(z), np.degrees(errors[1] / abs(z))]
        return _panels(frequency, first, errors[0], second, errors[1])

    def companion_curves(self, data: DataSet[MTData]) -> dict[str, list[Curve]]:
        return {name: _panels(*rows) for name, rows in data.companions.items()}

    def magnitude(self, data: DataSet[MTData]) -> Array:
        """A relative error is one of |Z|."""
        first, second = np.split(data.observed, 2)
        if data.settings.fit == "impedance":
            return np.tile(np.hypot(first, second), 2)
        return np.repeat([LOG10_RHO_PER_RELATIVE_Z, np.degrees(1)], len(first))

    def _apparent(self, data: DataSet[MTData]) -> tuple[Array, Array]:
        """The observed apparent resistivities, and their skin depths."""
        rho = 10 ** self.curves(data, data.observed, data.error)[0].values
        known = np.isfinite(rho)
        return rho[known], skin_depth(rho, data.series[0].axis)[known]

    def sensed_range(self, data: DataSet[MTData]) -> SensedRange:
        rho, depth = self._apparent(data)
        low = max(float(np.floor(np.log10(rho.min()))) - 1, limits.LOG10_RESISTIVITY[0])
        high = min(float(np.ceil(np.log10(rho.max()))) + 2, limits.LOG10_RESISTIVITY[1])
        return SensedRange(depth.min() / 10, 2 * depth.max(), {"log10_resistivity": (low, high)})

    def recognises(self, path: Path) -> bool:
        return holds_mt(path)

    def choices(self, stations: list[DataSet[MTData]], depth: float) -> Choices:
        return mt_choices(stations)

    def choices_beside(self, others: list[Method[Any]]) -> Choices:
        if not any(method.fixes_static_shift for method in others):
            return {}
        reason = "a factor on the apparent resistivity, which the other sounding can fix"
        return {"static_shift": Choice(list(STATIC_SHIFT), reason)}

    def informed_range(self, data: DataSet[MTData]) -> SensedRange:
        error = data.error if data.states_errors else 0 * data.error
        return range_of(*self.curves(data, data.observed, error))

    def image(self, data: DataSet[MTData], depth: Array) -> Array:
        """Apparent resistivity at the Niblett-Bostick depth, sqrt(rho_a / (omega mu0))."""
        rho, skin = self._apparent(data)
        return image(rho, skin / np.sqrt(2), depth)[None]

    def solve_seconds(self, data: DataSet[MTData]) -> float:
        return 3e-7 + 1.6e-8 * len(data.axis)

    def solver(self, data: DataSet[MTData]) -> Solver:
        return _native.mt.MTSolver(*_solver_arguments(data))

    def rough(self, data: DataSet[MTData]) -> Rough:
        return rough_mt(*_solver_arguments(data))

    def simulate(self, settings: MTData, experiment: Experiment) -> Arrays:
        frequency, earth = experiment.log_spaced()[::-1], experiment.earth
        z = mt(earth.thickness, earth.resistivity, frequency)
        fixed = settings.static_shift if isinstance(settings.static_shift, float) else 1.0
        z *= np.sqrt(experiment.plan.static_shift or fixed)
        sigma = experiment.plan.error * np.abs(z)
        return {
            "frequency_hz": frequency,
            "zxy_re_ohm": experiment.noisy(z.real, sigma),
            "zxy_im_ohm": experiment.noisy(z.imag, sigma),
            "sigma_each_part_ohm": sigma,
        }


def _solver_arguments(data: DataSet[MTData]) -> tuple[Array, bool, bool]:
    return data.series[0].axis, data.settings.fit == "rho_phase", bool(data.settings.static_shift)


def _panels(frequency: Array, *rho_and_phase: Array) -> list[Curve]:
    log_rho, log_rho_error, phase, phase_error = rho_and_phase
    return [
        Curve(
            "Apparent resistivity (\u03a9 m)", frequency, log_rho, log_rho_error, logarithmic=True
        ),
        Curve("Phase (degrees)", frequency, phase, phase_error),
    ]


def _with_defaults(settings: MTData, sounding: Sounding) -> MTData:
    """A table's errors are the user's own; a processing code's are too small."""
    has_xy, has_yx = sounding.has_modes
    mode = "xy" if has_xy and (sounding.is_table or not has_yx) else "average" if has_xy else "yx"
    floor = 0.0 if sounding.is_table else PROCESSED_FILE_FLOOR
    return replace(
        settings,
        mode=settings.mode or mode,
        fit=settings.fit or ("impedance" if sounding.log10_rho_errors is None else "rho_phase"),
        error_floor=floor if settings.error_floor is None else settings.error_floor,
    )
