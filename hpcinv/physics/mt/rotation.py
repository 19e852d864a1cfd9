"""Turning an MT tensor to other axes. Angles are those of the x axis, in degrees east of north."""

from dataclasses import replace
from typing import Any

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.physics.mt.dimensionality import departures, exceeds_errors
from hpcinv.physics.mt.keys import MTData
from hpcinv.physics.mt.sounding import Sounding


def in_wanted_axes(sounding: Sounding, settings: MTData) -> Sounding:
    """TE and TM imply the strike, unless the file has them or the user gives an angle."""
    has_diagonal = np.isfinite(sounding.z.diagonal(axis1=1, axis2=2)).any()
    angle = settings.rotate
    if angle is None and settings.mode in ("te", "tm") and sounding.labels == "xy":
        angle = "strike"
    if angle is None:
        return sounding
    if angle == "strike" and not has_diagonal:
        sounding.warnings.append("there is no Zxx or Zyy to find a strike from; x is taken for it")
        return sounding
    if isinstance(angle, str):
        angle = strike(sounding, settings.error_floor or 0.0)
        remarks = sounding.warnings if settings.mode in ("te", "tm") else sounding.notes
        remarks.append(
            f"the strike is {angle:.1f} degrees east of north, or at right angles to that, which "
            f"the data cannot tell; for the latter set rotate = {angle + 90:.1f}"
        )
    elif not has_diagonal and ((angle - np.nan_to_num(sounding.rotation)) % 90).any():
        sounding.warnings.append("there is no Zxx or Zyy, so the rotation takes them for zero")
    sounding.notes.append(f"rotated so that x points {angle:.1f} degrees east of north")
    return rotated(sounding, angle)


def rotated(sounding: Sounding, angle: float) -> Sounding:
    """Z' = R Z R^T, with independent errors."""
    turn = np.radians(angle - np.nan_to_num(sounding.rotation))
    cosine, sine = np.cos(turn).round(14), np.sin(turn).round(14)
    matrix = np.moveaxis(np.array([[cosine, sine], [-sine, cosine]]), -1, 0)
    weights = np.einsum("fik,fjl->fijkl", matrix, matrix)

    def mixed(values: Array, shares: Array) -> Array:
        """A missing value spoils only what it has a share in."""
        return np.where(shares != 0, shares * values[:, None, None], 0).sum(axis=(3, 4))

    def error(own: Array) -> Array:
        own = np.where(np.eye(2, dtype=bool) & np.isnan(own), 0, own)
        return np.sqrt(mixed(own**2, weights**2))

    z, rho_errors = mixed(sounding.filled_tensor(), weights), sounding.log10_rho_errors
    if rho_errors is not None:
        rho_errors = error(rho_errors * abs(sounding.z)) / abs(z)
    changes: dict[str, Any] = {
        "z_error": error(sounding.z_error),
        "rotation": np.full(len(turn), angle),
    }
    return replace(sounding, z=z, log10_rho_errors=rho_errors, halves=None, **changes)


def strike(sounding: Sounding, floor: float) -> float:
    """From -45 to 45 degrees: the mean axis of the phase tensor, alpha - beta, where that is not
    round. If it is round throughout, the axes that make the diagonal least (Swift 1967).
    """
    z = sounding.filled_tensor()
    first, second, third = departures(z)
    fourfold = np.exp(2j * (np.arctan2(second, first) - np.arctan(third)))
    votes = fourfold * np.minimum(np.hypot(first, second), 0.5) * exceeds_errors(sounding, floor)
    if not np.nan_to_num(votes).any():
        (xx, xy), (yx, yy) = np.moveaxis(z, 0, -1)
        across, along = (xx - yy) / abs(xy - yx), (xy + yx) / abs(xy - yx)
        votes = abs(along) ** 2 - abs(across) ** 2 - 2j * (across * along.conj()).real
    votes = votes * np.exp(4j * np.radians(np.nan_to_num(sounding.rotation)))
    return float(np.degrees(np.angle(np.nansum(votes)))) / 4
