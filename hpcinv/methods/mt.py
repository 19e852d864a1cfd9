"""Magnetotellurics: from a sounding to the one impedance that a layered earth can explain."""

from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv import _native, forward, limits
from hpcinv._native.solver import Solver
from hpcinv.arrays import Array, Arrays
from hpcinv.config.schema import MTData, Simulation
from hpcinv.constants import MU0, OHM_PER_FIELD_UNIT
from hpcinv.data.mt import read_mt
from hpcinv.data.sounding import Sounding, apparent_resistivity
from hpcinv.errors import InputError
from hpcinv.forward.sengpiel import image
from hpcinv.methods.base import Curve, Method, NoiseSource, Reach, log_spaced
from hpcinv.methods.dimensionality import one_dimensional_part
from hpcinv.problem import DataSet, Series

PROCESSED_FILE_FLOOR = 0.05
# Field units read as ohm raise the apparent resistivity 633,000-fold.
IMPLAUSIBLE_RESISTIVITY = 3e5  # ohm m
LOG10_RHO_PER_RELATIVE_Z = 2 / np.log(10)


class MT(Method[MTData]):
    axis_label = "Frequency (Hz)"
    log_axis = True
    falling_axis = True
    step_seconds = 1e-6

    def load(self, settings: MTData, folder: Path) -> DataSet:
        path = folder / settings.file
        sounding = read_mt(path, settings.station)
        settings = _with_defaults(settings, sounding, path)
        if len(sounding.sites) > 1 and settings.station is None:
            raise InputError(f"{path}: set station to one of {', '.join(sounding.sites)[:300]}")
        sounding = one_dimensional_part(_in_band(sounding, settings, path), settings, path)
        notes, warnings = sounding.notes, sounding.warnings
        if settings.units == "mV/km/nT":
            sounding.z, sounding.z_error = (
                OHM_PER_FIELD_UNIT * a for a in (sounding.z, sounding.z_error)
            )
        z, error = _mode(sounding, settings, path)
        usable = np.isfinite(z) & (z != 0)
        if not usable.any():
            raise InputError(
                f"{path}: no frequency in the band has what mode '{settings.mode}' needs"
            )
        if not usable.all():
            notes.append(f"{np.sum(~usable)} frequencies have no value and are left out")
        sounding, z, error = sounding.rows(usable), z[usable], error[usable]
        z = _in_first_quadrant(z, path, warnings)
        _check_units(z, sounding, settings, path)
        observed, errors, series = _as_fitted(z, error, sounding, settings)
        return DataSet(
            settings, observed, _complete(errors, settings, path), series, notes, warnings
        )

    def describe(self, data: DataSet) -> str:
        settings, frequency = self.settings_of(data), data.series[0].axis
        floor = (
            f"error floor {100 * settings.error_floor:g} %"
            if settings.error_floor
            else "errors as given"
        )
        return (
            f"{settings.file}, {len(frequency)} frequencies from {frequency[-1]:.4g} to "
            f"{frequency[0]:.5g} Hz, mode {settings.mode}, fitting {data.series[0].label} and "
            f"{data.series[1].label}, {floor}"
        )

    def curves(self, data: DataSet, values: Array, error: Array) -> list[Curve]:
        frequency = data.series[0].axis
        (first, second), errors = np.split(values, 2, axis=-1), np.split(error, 2)
        if self.settings_of(data).fit == "impedance":
            z = first + 1j * second
            first, second = _log_rho_phase(z, frequency)
            errors = [LOG10_RHO_PER_RELATIVE_Z * errors[0] / abs(z), np.degrees(errors[1] / abs(z))]
        return [
            Curve("Apparent resistivity (\u03a9 m)", frequency, first, errors[0], logarithmic=True),
            Curve("Phase (degrees)", frequency, second, errors[1]),
        ]

    def reach(self, data: DataSet) -> Reach:
        frequency = data.series[0].axis
        rho = 10 ** self.curves(data, data.observed, data.error)[0].values
        skin_depth = np.sqrt(rho / (np.pi * MU0 * frequency))
        lowest, highest = limits.LOG10_RESISTIVITY
        bounds = (
            max(float(np.floor(np.log10(rho.min()))) - 1, lowest),
            min(float(np.ceil(np.log10(rho.max()))) + 2, highest),
        )
        return Reach(skin_depth.min() / 10, 2 * skin_depth.max(), {"log10_resistivity": bounds})

    def image(self, data: DataSet, depth: Array) -> Array:
        """Apparent resistivity at the Niblett-Bostick depth, sqrt(rho_a / (omega mu0))."""
        rho = 10 ** self.curves(data, data.observed, data.error)[0].values
        return image(rho, np.sqrt(rho / (2 * np.pi * MU0 * data.series[0].axis)), depth)[None]

    def solver(self, data: DataSet) -> Solver:
        return _native.mt.MTSolver(data.series[0].axis, self.settings_of(data).fit == "rho_phase")

    def simulate(
        self, settings: MTData, plan: Simulation, layers: Array, noise: NoiseSource, folder: Path
    ) -> Arrays:
        frequency = log_spaced(plan)[::-1]
        z = forward.mt(layers[0, :-1], 10 ** layers[1], frequency)
        sigma = plan.error * np.abs(z)
        return {
            "frequency_hz": frequency,
            "zxy_re_ohm": z.real + sigma * noise(plan.count),
            "zxy_im_ohm": z.imag + sigma * noise(plan.count),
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


def _in_band(sounding: Sounding, settings: MTData, path: Path) -> Sounding:
    low, high = settings.frequencies or (0.0, np.inf)
    slack = 1 + 1e-6  # files round 10 Hz to 9.999999
    inside = (sounding.frequency * slack >= low) & (sounding.frequency <= high * slack)
    if not inside.any():
        raise InputError(
            f"{path}: the band {low:g} to {high:g} Hz is empty; the file covers "
            f"{sounding.frequency[-1]:g} to {sounding.frequency[0]:g} Hz"
        )
    return sounding.rows(inside)


def _mode(sounding: Sounding, settings: MTData, path: Path) -> tuple[Array, Array]:
    """The impedance to fit, with the sign of Zxy, and the error of each of its parts."""
    (xx, xy), (yx, yy) = np.moveaxis(sounding.z, 0, -1)
    (xx_error, xy_error), (yx_error, yy_error) = np.moveaxis(sounding.z_error, 0, -1)
    if settings.mode == "xy" or sounding.is_table:  # a table holds one impedance
        return xy, xy_error
    if settings.mode == "yx":
        return -yx, yx_error
    if settings.mode == "average":
        if np.nansum(np.sign((xy * yx.conj()).real)) > 0:
            raise InputError(
                f"{path}: Zxy and Zyx have the same sign, so their average would cancel; a dipole "
                'or coil may be reversed. Choose mode = "xy" or "yx"'
            )
        return (xy - yx) / 2, np.hypot(xy_error, yx_error) / 2
    # Z^2 = Zxx Zyy - Zxy Zyx, with independent errors carried through to first order.
    z = np.sqrt(xx * yy - xy * yx)
    diagonal = np.nan_to_num(np.hypot(abs(yy) * xx_error, abs(xx) * yy_error))
    off_diagonal = np.hypot(abs(yx) * xy_error, abs(xy) * yx_error)
    return z, np.hypot(diagonal, off_diagonal) / (2 * np.maximum(abs(z), 1e-300))


def _in_first_quadrant(z: Array, path: Path, warnings: list[str]) -> Array:
    """A layered earth has phases of 0 to 90 degrees. Decide once for the whole curve."""
    phase = np.degrees(np.angle(np.sum(z / abs(z))))
    if -180 <= phase < -90:
        warnings.append("the phases lie in the third quadrant; the polarity has been reversed")
        return -z
    if not 0 < phase < 90:
        raise InputError(
            f"{path}: the phases lie about {phase:.0f} degrees, where a layered earth gives 0 to "
            "90. If the file uses exp(-i w t), change the sign of its phases or imaginary parts"
        )
    return z


def _check_units(z: Array, sounding: Sounding, settings: MTData, path: Path) -> None:
    with np.errstate(over="ignore"):
        rho = apparent_resistivity(z, sounding.frequency)
    if not ((rho > 1e-6) & (rho < 1e16)).all():
        raise InputError(
            f"{path}: apparent resistivities run from {rho.min():.2g} to {rho.max():.2g} "
            "ohm m, which no earth gives"
        )
    if np.median(rho) > IMPLAUSIBLE_RESISTIVITY and settings.units is None:
        raise InputError(
            f"{path}: the apparent resistivity is about {np.median(rho):.2g} ohm m, as if field "
            'units had been taken for ohm. Set units = "mV/km/nT", or units = "ohm" if it is right'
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
