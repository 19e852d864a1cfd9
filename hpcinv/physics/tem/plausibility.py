"""Whether the data could have come from any earth, with this system at this height."""

import numpy as np

from hpcinv.base.arrays import Array, Arrays, spread_over
from hpcinv.base.errors import InputError
from hpcinv.physics.choice import Choice, Remediable
from hpcinv.physics.tem.half_space import half_space_responses
from hpcinv.physics.tem.keys import Channel, TEMData
from hpcinv.physics.tem.units import size_of, usual_units

PROBED_SOUNDINGS = 12
# Of the data over the strongest response of a half-space. A thin conductor can pass 1.
DOUBTFUL, ABSURD, FAINT = 3.0, 100.0, 1e-8
USUAL_STRENGTH = 0.1


def probed(values: Array, geometry: Arrays, most: int = PROBED_SOUNDINGS) -> tuple[Array, Arrays]:
    """A few soundings that have data and a place above the ground, with their geometry."""
    is_sound = np.isfinite(values).any(axis=1) & np.isfinite(sum(geometry.values()))
    is_sound &= (geometry["height"] >= 0) & (geometry["height"] + geometry["dz"] >= 0)
    rows = np.flatnonzero(is_sound & (geometry["height"] < 1e4))
    rows = rows[spread_over(len(rows), most)] if len(rows) else rows
    return rows, {name: own[rows] for name, own in geometry.items()}


def sign_of(values: Array, channel: Channel, settings: TEMData, geometry: Arrays) -> int:
    """-1 if most gates oppose all half-spaces, and the early ones too (unlike polarisation)."""
    rows, geometry = probed(values, geometry)
    if (not (values[rows] < 0).any() and channel.component == "z") or not len(rows):
        return 1
    responses = half_space_responses(settings, [channel], [np.arange(values.shape[1])], geometry)
    usual = np.sign(responses[:, 4:-6])
    agreement = np.sign(values[rows]) * np.where(np.ptp(usual, axis=1) == 0, usual[:, 0], np.nan)
    votes = [own[np.isfinite(own)] for own in agreement]
    early = np.concatenate([own[: max(len(own) // 3, 1)] for own in votes])
    return -1 if len(early) and early.mean() < -0.9 and np.concatenate(votes).mean() < -0.5 else 1


def strength_doubts(
    settings: TEMData, values: Array, geometry: Arrays, may_mend: bool
) -> list[str]:
    """Refuses data in another unit. With `may_mend`, they were taken to be in the SI unit."""
    rows, geometry = probed(values, geometry)
    if not len(rows):
        return []
    gates = [np.arange(len(each.times or ())) for each in settings.channels]
    strongest = abs(half_space_responses(settings, settings.channels, gates, geometry)).max(axis=1)
    ratios = abs(values[rows]) / strongest
    strength = float(np.median(ratios[np.isfinite(ratios)])) if np.isfinite(ratios).any() else 1.0
    found = (
        f"the data are {strength:.2g} times the strongest response of a half-space at this height"
    )
    if FAINT < strength < ABSURD:
        return [f"{found}; check the height and the units"] * (strength > DOUBTFUL)
    is_b = settings.channels[0].quantity == "B"
    misses = {
        u: abs(np.log10(strength * size_of(u, is_b, 1) / USUAL_STRENGTH + 1e-99))
        for u in usual_units(is_b)
    }
    unit = min(misses, key=lambda name: misses[name] + 3 * name.startswith("n"))
    if may_mend and misses[unit] < 4 and strength > 1:
        remedy = {"units": Choice(unit, "in no other unit could an earth give these data", True)}
        raise Remediable(f'{settings.file}: {found}; set units = "{unit}"', settings.name, remedy)
    raise InputError(f"{settings.file}: {found}; check units, scale and the height")
