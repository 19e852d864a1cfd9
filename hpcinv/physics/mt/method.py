"""MT soundings: loading, defaults, the solver and simulation."""

from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv import _native
from hpcinv._native.solver import Solver
from hpcinv.base import limits
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import listed
from hpcinv.physics.choice import Choice, Choices
from hpcinv.physics.dataset import DataSet, Series
from hpcinv.physics.imaging import image, skin_depth
from hpcinv.physics.method import Curve, Experiment, Method, SensedRange
from hpcinv.physics.mt.advice import mt_choices, range_of
from hpcinv.physics.mt.dimensionality import one_dimensional_part
from hpcinv.physics.mt.impedance import layered_impedance
from hpcinv.physics.mt.keys import MTData
from hpcinv.physics.mt.reader import holds_mt, read_mt
from hpcinv.physics.mt.solver import mt
from hpcinv.physics.mt.sounding import Sounding, apparent_resistivity
from hpcinv.physics.properties import RESISTIVITY
from hpcinv.physics.selection import in_band, unmasked

PROCESSED_FILE_FLOOR = 0.05
LOG10_RHO_PER_RELATIVE_Z = 2 / np.log(10)


class MT(Method[MTData]):
    keys = MTData
    free_keys = ("units",)
    suffixes = (".edi", ".xml", ".zmm", ".zrr", ".zss", ".j")
    properties = (RESISTIVITY,)
    axis_label = "Frequency (Hz)"
    log_axis = True
    falling_axis = True
    step_seconds = 1e-6

    def load(self, settings: MTData, folder: Path) -> DataSet[MTData]:
        path = folder / settings.file
        sounding = read_mt(path, settings.station)
        settings = _with_defaults(settings, sounding, path)
        if len(sounding.sites) > 1 and settings.station is None:
            raise InputError(f"{path}: set station to one of {listed(sounding.sites)}")
        sounding = sounding.rows(in_band(sounding.frequency, settings.frequencies, "Hz", path))
        kept = unmasked(sounding.frequency, settings.mask, "Hz", path, sounding.warnings)
        sounding = one_dimensional_part(sounding.rows(kept), settings, path)
        sounding, z, error = layered_impedance(sounding, settings, path)
        observed, errors, series = _as_fitted(z, error, sounding, settings)
        errors = _complete(errors, settings, path)
        data = DataSet(settings, observed, errors, series, sounding.notes, sounding.warnings)
        place = {key: getattr(sounding, key) for key in ("longitude", "latitude", "elevation")}
        data.location = {key: value for key, value in place.items() if np.isfinite(value)}
        return data

    def describe(self, data: DataSet[MTData]) -> str:
        settings, frequency = data.settings, data.series[0].axis
        floor = settings.error_floor
        errors = f"error floor {100 * floor:g} %" if floor else "errors as given"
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
            first, second = _log_rho_phase(z, frequency)
            errors = [LOG10_RHO_PER_RELATIVE_Z * errors[0] / abs(z), np.degrees(errors[1] / abs(z))]
        return [
            Curve("Apparent resistivity (\u03a9 m)", frequency, first, errors[0], logarithmic=True),
            Curve("Phase (degrees)", frequency, second, errors[1]),
        ]

    def magnitude(self, data: DataSet[MTData]) -> Array:
        """A relative error is one of |Z|."""
        first, second = np.split(data.observed, 2)
        if data.settings.fit == "impedance":
            return np.tile(np.hypot(first, second), 2)
        return np.repeat([LOG10_RHO_PER_RELATIVE_Z, np.degrees(1)], len(first))

    def _apparent(self, data: DataSet[MTData]) -> tuple[Array, Array]:
        """The observed apparent resistivities, and their skin depths."""
        rho = 10 ** self.curves(data, data.observed, data.error)[0].values
        return rho, skin_depth(rho, data.series[0].axis)

    def sensed_range(self, data: DataSet[MTData]) -> SensedRange:
        rho, depth = self._apparent(data)
        low = max(float(np.floor(np.log10(rho.min()))) - 1, limits.LOG10_RESISTIVITY[0])
        high = min(float(np.ceil(np.log10(rho.max()))) + 2, limits.LOG10_RESISTIVITY[1])
        return SensedRange(depth.min() / 10, 2 * depth.max(), {"log10_resistivity": (low, high)})

    def recognises(self, path: Path) -> bool:
        return holds_mt(path)

    def rescue(self) -> Choices:
        return {"error_floor": Choice(PROCESSED_FILE_FLOOR, "some values have no error", True)}

    def choices(self, stations: list[DataSet[MTData]], depth: float) -> Choices:
        return mt_choices(stations)

    def informed_range(self, data: DataSet[MTData]) -> SensedRange:
        error = data.error if data.states_errors else 0 * data.error
        return range_of(*self.curves(data, data.observed, error))

    def image(self, data: DataSet[MTData], depth: Array) -> Array:
        """Apparent resistivity at the Niblett-Bostick depth, sqrt(rho_a / (omega mu0))."""
        rho, skin = self._apparent(data)
        return image(rho, skin / np.sqrt(2), depth)[None]

    def solver(self, data: DataSet[MTData]) -> Solver:
        return _native.mt.MTSolver(data.series[0].axis, data.settings.fit == "rho_phase")

    def simulate(self, settings: MTData, experiment: Experiment) -> Arrays:
        frequency, earth = experiment.log_spaced()[::-1], experiment.earth
        z = mt(earth.thickness, earth.resistivity, frequency)
        sigma = experiment.plan.error * np.abs(z)
        return {
            "frequency_hz": frequency,
            "zxy_re_ohm": experiment.noisy(z.real, sigma),
            "zxy_im_ohm": experiment.noisy(z.imag, sigma),
            "sigma_each_part_ohm": sigma,
        }


def _log_rho_phase(z: Array, frequency: Array) -> tuple[Array, Array]:
    return np.log10(apparent_resistivity(z, frequency)), np.degrees(np.angle(z))


def _with_defaults(settings: MTData, sounding: Sounding, path: Path) -> MTData:
    has_xy, has_yx = (np.isfinite(sounding.z[:, i, 1 - i]).any() for i in (0, 1))
    if settings.units == "mV/km/nT" and sounding.unit_is_known:
        raise InputError(f"{path}: states its own units; so 'units' does not apply")
    floor = settings.error_floor
    if floor is None:  # a table's errors are the user's own; a processing code's are too small
        floor = 0.0 if sounding.is_table else PROCESSED_FILE_FLOOR
    return replace(
        settings,
        mode=settings.mode or ("average" if has_xy and has_yx else "xy" if has_xy else "yx"),
        fit=settings.fit or ("impedance" if sounding.log10_rho_error is None else "rho_phase"),
        error_floor=floor,
    )


def _as_fitted(
    z: Array, error: Array, sounding: Sounding, settings: MTData
) -> tuple[Array, Array, list[Series]]:
    """Values, errors and series. A relative error e in Z is e radians, and 2 e in rho."""
    frequency = sounding.frequency
    in_phase = in_modulus = error / abs(z)
    if sounding.log10_rho_error is not None:
        in_modulus = sounding.log10_rho_error / LOG10_RHO_PER_RELATIVE_Z
    if settings.error_floor:
        in_phase, in_modulus = (np.fmax(e, settings.error_floor) for e in (in_phase, in_modulus))
    if settings.fit == "impedance":
        sigma = np.fmax(in_phase, in_modulus) * abs(z)
        series = [Series("Re Z", "ohm", frequency), Series("Im Z", "ohm", frequency)]
        return np.r_[z.real, z.imag], np.r_[sigma, sigma], series
    return (
        np.concatenate(_log_rho_phase(z, frequency)),
        np.r_[LOG10_RHO_PER_RELATIVE_Z * in_modulus, np.degrees(in_phase)],
        [Series("log10 rho_a", "ohm m", frequency), Series("phase", "degrees", frequency)],
    )


def _complete(errors: Array, settings: MTData, path: Path) -> Array:
    missing = np.isnan(errors)
    if missing.all() and settings.noise.scale:  # the scale is then sigma itself
        return np.ones_like(errors)
    if missing.any():
        raise InputError(
            f"{path}: {missing.sum()} of {missing.size} values have no error, or an error of "
            "zero; set error_floor, such as 0.05"
        )
    return errors
