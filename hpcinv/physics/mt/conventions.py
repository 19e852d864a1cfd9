"""An MT file's unit, time convention and polarity: the user's keys, tested against the physics."""

from itertools import compress
from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.constants import OHM_PER_FIELD_UNIT
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import rounded
from hpcinv.physics.choice import Choice, Remediable
from hpcinv.physics.mt.keys import MTData
from hpcinv.physics.mt.sounding import Sounding, apparent_resistivity

# Field units read as ohm raise the apparent resistivity 633,000-fold. These are medians, in ohm m.
ABSURD, AMBIGUOUS, DOUBTFUL, TOO_LOW = 3e5, 1e5, 2e4, 0.02
POSSIBLE = (1e-6, 1e16)
MARGIN = 10.0  # degrees, by which a mean phase may lie outside its quadrant


def bring_to_ohm(sounding: Sounding, settings: MTData, path: Path) -> None:
    factor = settings.scale or 1.0
    if settings.units == "mV/km/nT" and sounding.unit is None:
        raise InputError(f"{path}: holds resistivities, so 'units' does not apply")
    if settings.units and sounding.unit:
        change = (1.0 if settings.units == "ohm" else OHM_PER_FIELD_UNIT) / sounding.unit
        is_obeyed = change < 1 or _typical(sounding) * (factor * change) ** 2 < AMBIGUOUS
        factor *= change if is_obeyed else 1.0
        if change != 1 and sounding.unit_is_known:
            outcome = "overrides" if is_obeyed else "would give no real earth, and gives way to"
            sounding.warnings.append(f'units = "{settings.units}" {outcome} the unit of the file')
    sounding.z, sounding.z_error = factor * sounding.z, factor * sounding.z_error
    if sounding.halves is not None:
        sounding.halves[..., 0] += 2 * np.log10(factor)
    _check_size(sounding, settings, path)


def _typical(sounding: Sounding) -> float:
    rho = apparent_resistivity(sounding.modes, sounding.frequency)
    return float(np.median(rho[~np.isnan(rho)])) if not np.isnan(rho).all() else 1.0


def _check_size(sounding: Sounding, settings: MTData, path: Path) -> None:
    rho = _typical(sounding)
    found = f"the apparent resistivity is about {rounded(rho)} ohm m"
    as_field = f"{rounded(rho * OHM_PER_FIELD_UNIT**2)} ohm m"
    in_ohm, is_confirmed = sounding.unit == 1, bool(settings.scale) or settings.units == "ohm"
    if in_ohm and not (is_confirmed or settings.units):
        advice = (
            f'{found}, as if field units had been taken for ohm. Set units = "mV/km/nT", which '
            f'gives {as_field}, or units = "ohm" if it is right'
        )
        if rho > (ABSURD if sounding.unit_is_known else AMBIGUOUS):
            raise InputError(f"{path}: {advice}")
        if rho > DOUBTFUL and not sounding.unit_is_known:
            sounding.warnings.append(advice)
    elif rho > ABSURD and not is_confirmed:
        raise InputError(
            f"{path}: {found}, as if the unit had been converted twice. Set scale = "
            f"{OHM_PER_FIELD_UNIT:.6g}, which gives {as_field}; or a scale of 1 if it is right"
        )
    if rho < TOO_LOW and not settings.scale:
        found += ", far below that of the sea"
        if sounding.unit and rho / OHM_PER_FIELD_UNIT**2 < AMBIGUOUS:
            is_field = settings.units == "mV/km/nT" or sounding.unit == OHM_PER_FIELD_UNIT
            key = 'units = "ohm"' if is_field else f"scale = {1 / OHM_PER_FIELD_UNIT:.6g}"
            found += f". If the file is in ohm, set {key}"
            found += f", which gives {rounded(rho / OHM_PER_FIELD_UNIT**2)} ohm m"
        if rho < POSSIBLE[0]:
            raise InputError(f"{path}: {found}")
        sounding.warnings.append(found)


def bring_to_one_sign(sounding: Sounding, settings: MTData) -> None:
    """Obey the user's time convention, and undo one reversed dipole or coil."""
    if settings.time_convention and ("-" in settings.time_convention) != sounding.is_conjugated:
        sounding.conjugate()
        sounding.notes.append(f"read for {settings.time_convention}, as time_convention says")
    xy, yx = sounding.modes
    if np.nansum(np.sign((xy * yx.conj()).real)) < 0:
        row = int(np.argmin([np.cos(np.radians(mean_phase(z) - 45)) for z in (xy, yx)]))
        sounding.z[:, row] *= -1
        sounding.warnings.append(
            f"Zxy and Zyx have the same sign, as from a reversed dipole or coil; that of "
            f"Z{('xy', 'yx')[row]} has been changed"
        )


def mean_phase(z: Array) -> float:
    return float(np.degrees(np.angle(np.nansum(z / abs(z)))))


def _is_layered(degrees: float, margin: float) -> bool:
    """Whether a phase, of either polarity, lies within `margin` of 0 to 90 degrees."""
    return (degrees + margin) % 180 < 90 + 2 * margin


def in_first_quadrant(z: Array, sounding: Sounding, settings: MTData, path: Path) -> Array:
    """A layered earth has phases of 0 to 90 degrees. Decide once for the whole curve."""
    phase, warnings = mean_phase(z), sounding.warnings
    modes = dict(compress(zip(("xy", "yx"), sounding.modes, strict=True), sounding.has_modes))
    sound = [name for name, own in modes.items() if _is_layered(mean_phase(own), 0)]
    found = f"the phases lie about {phase:.0f} degrees, where a layered earth gives 0 to 90"
    if not _is_layered(phase, MARGIN):
        if sound:
            key, value, why = "mode", sound[0], f"only the {sound[0]} phases suit layers"
        else:
            key, why = "time_convention", "their sign is that of the other time convention"
            value = "exp(+iwt)" if sounding.is_conjugated else "exp(-iwt)"
        if not (sound or all(_is_layered(-mean_phase(own), -MARGIN) for own in modes.values())):
            raise InputError(
                f"{path}: {found}. The earth may be far from layered, or the sensors faulty; only "
                f'if you know the file to be so, set {key} = "{value}"'
            )
        remedy = {key: Choice(value, why, is_urgent=True)}
        raise Remediable(f'{path}: {found}; {why}, so set {key} = "{value}"', settings.name, remedy)
    if np.cos(np.radians(phase - 45)) < 0:
        warnings.append("the phases lie in the third quadrant; the polarity has been reversed")
        z = -z
    if not _is_layered(phase, 0):
        warnings.append(found)
    if len(sound) == 1 < len(modes) and settings.mode in ("average", "det", "ssq"):
        warnings.append(f'only the {sound[0]} phases suit layers; set mode = "{sound[0]}"')
    return z
