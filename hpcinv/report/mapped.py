"""The numbers of each station that a map can show, and their colour scales."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from hpcinv.analysis.soundings import Soundings
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError, suggestion
from hpcinv.config.schema import Derived
from hpcinv.models.derived import UNITS, shown
from hpcinv.physics.properties import as_shown
from hpcinv.plan.derived import asked

# All rise evenly in lightness, so that they read in grey and to the colour-blind.
OF_PROPERTY, OF_QUANTITY, OF_CHANCE, OF_DOUBT = "viridis_r", "viridis", "cividis", "magma_r"
VERDICTS = ("trusted", "doubted", "not converged", "no result")

# Gives a derived quantity for each station and draw, or a probability for each station and depth.
Derive = Callable[[Derived, Sequence[float] | None], Array]


class Mapped(NamedTuple):
    name: str  # fit for a file
    title: str
    unit: str
    values: Array  # as people give them; NaN where there is none
    logarithmic: bool = False
    colours: str = OF_QUANTITY
    fixed_limits: tuple[float, float] | None = None
    faint: Array | None = None  # where the data do not see so deep

    @property
    def limits(self) -> tuple[float, float]:
        return self.fixed_limits or colour_limits(self.values, self.logarithmic)


def colour_limits(values: Array, logarithmic: bool) -> tuple[float, float]:
    """A few wild stations must not take the whole scale."""
    known = values[np.isfinite(values) & (values > (0 if logarithmic else -np.inf))]
    low, high = np.quantile(known, [0.01, 0.99]).tolist() if known.size else (1.0, 1.0)
    margin = 0.0 if high - low > 1e-3 * abs(high) else 0.05 * abs(high) or 1.0
    return low - margin, high + margin


def slices(survey: Soundings, name: str, depths: Sequence[float]) -> list[Mapped]:
    """Of a property's median, on one scale."""
    own = as_shown(name, survey.max_depth)
    table = own.as_given(survey.at_depths(f"{name}_median", depths))
    limits, reach = colour_limits(table, own.logarithmic), survey.investigated(name)
    look = own.logarithmic, OF_PROPERTY, limits
    return [
        Mapped(f"{own.reference_key}_{z:g}m", f"Median at {z:,g} m", own.label, v, *look, reach < z)
        for z, v in zip(depths, table.T, strict=True)
    ]


def chances(name: str, title: str, table: Array, depths: Sequence[float]) -> list[Mapped]:
    return [
        Mapped(f"{name}_{z:g}m", f"{title} at {z:,g} m", "Probability", v, False, OF_CHANCE, (0, 1))
        for z, v in zip(depths, table.T, strict=True)
    ]


def stored(survey: Soundings, keys: Derived, depths: Sequence[float]) -> list[Mapped]:
    """One of the run's derived quantities."""
    if keys.quantity == "probability":
        table = survey.at_depths(f"{keys.name}_probability", depths)
        return chances(keys.name, shown(keys, survey.max_depth).words, table, depths)
    absent = survey.get(f"{keys.name}_absent")
    return _of_numbers(survey, keys, keys.name, survey[f"{keys.name}_median"], absent)


def _of_numbers(
    survey: Soundings, keys: Derived, name: str, median: Array, absent: Array | None
) -> list[Mapped]:
    own, faint = shown(keys, survey.max_depth), None if absent is None else absent > 0.5
    found = [Mapped(name, own.words, f"Median ({own.unit})", own.factor * median, own.logarithmic)]
    if absent is not None:
        none = Mapped(f"{name}_absent", "Chance that there is none", "Probability", absent)
        found = [
            found[0]._replace(faint=faint),
            none._replace(colours=OF_CHANCE, fixed_limits=(0, 1)),
        ]
    return found


def misfits(survey: Soundings) -> Iterator[Mapped]:
    for name, label in survey.misfits.items():
        data, _, measure = label.rpartition(": ")
        yield Mapped(name, f"Misfit of {data}", measure.capitalize(), survey[name], True, OF_DOUBT)


def verdicts(survey: Soundings) -> Array:
    """For each station, its place in VERDICTS."""
    faults = [~survey.done, survey["converged"] == 0, survey[survey.verdict_name] == 0]
    return np.select(faults, [3, 2, 1], 0)


def wanted(survey: Soundings, derive: Derive, name: str, keys: dict[str, Any]) -> list[Mapped]:
    """By the name of a property, of something stored, or of a quantity that `keys` describe."""
    keys = {key: value for key, value in keys.items() if value is not None}
    by_name = {each.name: each for each in survey.run.derived}
    properties = {as_shown(own, 0).reference_key: own for own in survey.properties}
    properties |= {own: own for own in survey.properties}
    is_described = name in UNITS and (name not in by_name or bool(keys))
    if is_described and name != "probability":
        return _summarised(survey, derive, asked(name, keys, survey.properties))
    depths = survey.checked_depths(keys.pop("depths", None) or survey.usual_depths())
    if is_described:
        own = asked(name, keys, survey.properties)
        return chances(
            _file_name(own), shown(own, survey.max_depth).words, derive(own, depths), depths
        )
    if keys:
        raise InputError(f"{name} takes no {next(iter(keys))}")
    if name in properties:
        return slices(survey, properties[name], depths)
    if name in by_name:
        return stored(survey, by_name[name], depths)
    values = survey[name] if name in survey and name != "depth" else np.empty(0)
    if values.shape == survey.done.shape and values.dtype.kind in "if":
        return [Mapped(name, name, "", np.where(survey.done, values, np.nan))]
    raise InputError(f"cannot map '{name}'; {suggestion(name, [*properties, *by_name, *UNITS])}")


def _summarised(survey: Soundings, derive: Derive, keys: Derived) -> list[Mapped]:
    draws = derive(keys, None)
    has_some, median = np.isfinite(draws).any(axis=1), np.full(len(draws), np.nan)
    median[has_some] = np.nanmedian(draws[has_some], axis=1)
    absent = np.where(survey.done, np.isnan(draws).mean(axis=1), np.nan)
    return _of_numbers(
        survey, keys, _file_name(keys), median, absent if keys.quantity == "depth_to" else None
    )


def _file_name(keys: Derived) -> str:
    words = [keys.quantity, *(f"{depth:g}" for depth in keys.depths or ())]
    words += [f"{k}_{v:g}" for k in ("above", "below") if (v := getattr(keys, k))]
    return "_".join(words)
