"""Whether the data could have come from any earth, with this system at this height."""

import numpy as np

from hpcinv.base.arrays import Array, spread_over
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import rounded
from hpcinv.physics.dataset import Remarks
from hpcinv.physics.fdem.half_space import half_space, response
from hpcinv.physics.fdem.keys import Coil, FDEMData
from hpcinv.physics.lines.track import TrackColumns

PROBED_SOUNDINGS = 12
CLEAR = 4.0  # errors, by which a value must exceed zero to be judged
# The distance to the half-space that explains the data, over the height. Ground with a conductive
# top brings it a little under 1, and a resistive cover adds its thickness.
TOO_NEAR, TOO_FAR, THICKEST_COVER = 0.6, 2.0, 100.0
ODD_RATIO = 2.5


def check_survey(
    settings: FDEMData,
    ppm: Array,
    error: Array,
    columns: TrackColumns,
    height: Array,
    remarks: Remarks,
) -> None:
    """Judged on a few soundings."""
    usable = np.flatnonzero(np.isfinite(ppm).any(axis=1) & (height >= 0) & (height < 1e4))
    if not len(usable):
        return
    probed, coils = usable[spread_over(len(usable), PROBED_SOUNDINGS)], settings.coils
    height, (ppm, error) = (
        height[probed],
        (v[probed].reshape(len(probed), 2, -1) for v in (ppm, error)),
    )
    clear = np.where((ppm > CLEAR * error) | (ppm > 50), ppm, np.nan)
    spaces = np.array(
        [
            [half_space(c, h, *values[:, k]) for k, c in enumerate(coils)]
            for h, values in zip(height, clear, strict=True)
        ]
    )
    spaces[np.isnan(clear).any(axis=1)] = np.nan
    if doubt := _height_doubt(coils, height, spaces[..., 1]):
        if columns.may_be_altitude:
            raise InputError(f"{settings.file}: {doubt}")
        remarks.warnings.append(doubt)
    if not (abs(ppm) > error).any():
        remarks.warnings.append(
            "every value is within its error of zero; if they are not in ppm, set units, such as "
            '"ppt" or "mS/m"'
        )
    for k, coil in enumerate(coils):
        if _median(ppm[:, 1, k] / error[:, 1, k]) < -3 and height.min() > coil.geometry[1]:
            remarks.warnings.append(
                f"the {coil.frequency:g} Hz quadrature is well below zero; if its sign is "
                f"reversed, set scale = {-coil.scale:g}"
            )
        elif coil.orientation == "VCX":
            remarks.warnings.extend(_coaxial_doubt(coils, k, clear[..., k], spaces))


def _median(values: Array) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else np.nan


def _height_doubt(coils: list[Coil], height: Array, distance: Array) -> str:
    coplanar = [k for k, coil in enumerate(coils) if coil.orientation != "VCX"] or slice(None)
    implied, stated = _median(distance[:, coplanar]), float(np.median(height))
    separation = min(coil.geometry[1] for coil in coils)
    if (
        stated > separation
        and _median(distance[:, coplanar] / np.fmax(height, 1e-3)[:, None]) < TOO_NEAR
    ):
        cause = (
            'too strong for that. If it is in feet, set height_units = "ft"; if it is above the '
            "sea, name the column of the height above the ground in the key height"
        )
    elif implied > TOO_FAR * stated + THICKEST_COVER or stated < 0.2 < 3 * separation < implied:
        cause = "too weak for that; were km meant, or are the data not in ppm?"
    else:
        return ""
    return (
        f"the height is about {rounded(stated)} m, but the data suit about {rounded(implied)} m, "
        f"and are {cause}"
    )


def _coaxial_doubt(coils: list[Coil], k: int, ppm: Array, spaces: Array) -> list[str]:
    """Against the half-spaces of the coplanar pairs on either side in frequency."""
    others = [i for i, coil in enumerate(coils) if coil.orientation != "VCX"]
    log_frequency, ratios = np.log([coil.frequency for coil in coils]), []
    for values, found in zip(ppm, spaces, strict=True):
        if known := [i for i in others if np.isfinite(found[i]).all()]:
            logs = (
                np.interp(log_frequency[k], log_frequency[known], np.log(found[known, j]))
                for j in (0, 1)
            )
            rho, distance = np.exp(list(logs))
            ratios.append(np.hypot(*values) / np.hypot(*response(coils[k], rho, distance)))
    ratio, coil = _median(np.array(ratios)), coils[k]
    found_text = (
        f"the coaxial pair at {coil.frequency:g} Hz is {ratio:.2g} times what its neighbours imply"
    )
    if ratio > ODD_RATIO:
        return [
            f"{found_text}; some contractors multiply it by four, which "
            f"scale = {coil.scale / 4:g} undoes"
        ]
    return [f"{found_text}; check its scale, or exclude it"] if ratio < 1 / ODD_RATIO else []
