"""Reading a field sheet: spacings, and apparent resistivities or what they follow from."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import listed
from hpcinv.physics.ves.keys import VESData
from hpcinv.tables.columns import ERROR, METRES, PER_CENT, Quantity, error_of
from hpcinv.tables.parsing import laid_out, parse_table, refuse_idle_names
from hpcinv.tables.table import Table
from hpcinv.tables.text import decoded, first_bytes, read_text

_RHO = r"(app|apparent)?(rho|res|resist|resistivity)(a|app|apparent|s)?|ra|pa|roa"
_OHM_M = dict.fromkeys(("ohmm", "ohmmeter", "ohmmetre", "ohmmeters", "ohmsm", "wm"), 1.0)
HALF_AB = Quantity("ab2|halfab|abhalf|l2|ao|oa", METRES)
WHOLE_AB = Quantity("ab|c1c2", METRES)
HALF_MN = Quantity("mn2|halfmn|mnhalf|mo|om", METRES)
WHOLE_MN = Quantity("mn|p1p2", METRES)
SPACING = Quantity("a|(wenner|electrode)?a?spacinga?", METRES)
RHO = Quantity(_RHO, _OHM_M)
RHO_ERROR = Quantity(f"{ERROR}|{error_of(_RHO)}", _OHM_M | PER_CENT)
FACTOR = Quantity("k|g|kfactor|geom(etric(al)?)?factor", METRES)
VOLTAGE = Quantity("d?[vu]|delta[vu]|voltage|vp|vmn", {"v": 1.0, "mv": 1e-3, "uv": 1e-6})
CURRENT = Quantity("i|iab|in|current", {"a": 1.0, "ma": 1e-3})
RESISTANCE = Quantity("r|d?[vu]i|resistance", {"ohm": 1.0, "ohms": 1.0, "mohm": 1e-3})
_ALL = HALF_AB, WHOLE_AB, HALF_MN, WHOLE_MN, SPACING, RHO, RHO_ERROR, FACTOR, VOLTAGE, CURRENT
_KNOWN = "|".join(each.pattern for each in (*_ALL, RESISTANCE))
_NAMES = ("AB/2", "MN/2", "AB", "MN", "a", "rho_a", "error", "K", "V", "I", "R")
SLIP = 0.03  # the share by which two ways to a number may differ by rounding


class Sheet(NamedTuple):
    """The rows of `readings` are AB/2 and MN/2 in m, the second 0 if it is not known; the apparent
    resistivity in ohm m; its error as a share, or NaN; and the share by which it is off K V / I.
    """

    readings: Array
    notes: list[str]
    warnings: list[str]


def holds_ves(path: Path) -> bool:
    table = laid_out(path, decoded(path, first_bytes(path)), _KNOWN)[0]
    has_spacing = any(table.matching(each.pattern) for each in (HALF_AB, WHOLE_AB, SPACING))
    return has_spacing and any(table.matching(each.pattern) for each in (RHO, RESISTANCE, VOLTAGE))


def read_sheet(path: Path, settings: VESData) -> Sheet:
    table = parse_table(path, read_text(path), _KNOWN, settings.reading)
    outer, index = _outer_column(table)
    table.along(outer, index)
    half_ab, half_mn = _spacings(table, outer, table.read(outer, index).values, settings.array)
    table.require(
        (half_ab >= limits.SPACING[0]) & (half_ab <= limits.SPACING[1]), "AB/2 must be in metres"
    )
    table.require(
        (half_mn >= 0) & (half_mn < 0.99 * half_ab), "MN must be given, and shorter than AB"
    )
    rho, doubt = _resistivities(table, half_ab, half_mn)
    stated = table.column(RHO_ERROR)
    error = stated.error_of(rho) / rho if stated else np.full(len(rho), np.nan)
    refuse_idle_names(table, _NAMES)
    table.name_the_rest(has_errors=True)
    table.keep(kept := (rho > 0) & np.isfinite(rho), "without an apparent resistivity above zero")
    return Sheet(
        np.array([half_ab, half_mn, rho, error, doubt])[:, kept], table.notes, table.warnings
    )


def _outer_column(table: Table) -> tuple[Quantity, int]:
    for each in (HALF_AB, WHOLE_AB, SPACING):
        if (index := table.find(each.pattern)) is not None:
            return each, index
    raise InputError(
        f"{table.path}: needs a column AB/2, or a for a Wenner array; {table.outline}. The key "
        'columns can name them, such as ["AB/2", "MN/2", "rho_a"]'
    )


def _values(table: Table, quantity: Quantity) -> Array | None:
    column = table.column(quantity)
    return column.values if column else None


def _spacings(
    table: Table, outer: Quantity, values: Array, array: str | None
) -> tuple[Array, Array]:
    half_mn, factor = _values(table, HALF_MN), _values(table, FACTOR)
    if half_mn is None and (whole := _values(table, WHOLE_MN)) is not None:
        half_mn = whole / 2
    if outer is SPACING:
        if array == "wenner" or (
            array is None and half_mn is None and _suits_wenner(table, values, factor)
        ):
            return 1.5 * values, 0.5 * values
        if array is None:
            raise InputError(
                f"{table.path}: the spacing may be the a of a Wenner array, or AB/2; set array = "
                '"wenner" or "schlumberger"'
            )
    half_ab = values / 2 if outer is WHOLE_AB else values
    if half_mn is not None:
        given = np.maximum.accumulate(np.where(np.isnan(half_mn), 0, np.arange(len(half_mn))))
        return half_ab, _as_the_factor_has_it(table, half_ab, half_mn[given], factor)
    if array == "wenner":
        return half_ab, half_ab / 3
    if factor is not None and np.isfinite(factor).all():
        table.notes.append("MN follows from the geometric factor")
        half_mn = np.hypot(factor / np.pi, half_ab) - factor / np.pi
        return half_ab, np.array([float(f"{value:.2g}") for value in half_mn])
    table.warnings.append(
        "there is no column MN/2, so MN is taken as very short; for a Wenner array, set "
        'array = "wenner"'
    )
    return half_ab, np.zeros(len(half_ab))


def _suits_wenner(table: Table, spacing: Array, factor: Array | None) -> bool:
    if factor is None:
        return bool(table.matching(Quantity("a|(wenner|a)spacinga?|.*spacinga", METRES).pattern))
    return bool(np.mean(abs(factor / (2 * np.pi * spacing) - 1) < SLIP) > 0.5)


def _geometric_factor(half_ab: Array, half_mn: Array) -> Array:
    """K in metres, so that rho_a = K V / I."""
    return np.pi * (half_ab**2 - half_mn**2) / (2 * np.where(half_mn > 0, half_mn, np.nan))


def _as_the_factor_has_it(
    table: Table, half_ab: Array, half_mn: Array, factor: Array | None
) -> Array:
    """Sheets give MN whole or halved, whatever their heading says."""
    if factor is None:
        return half_mn
    for times, truth in ((1, ""), (0.5, "whole"), (2, "halved")):
        if np.mean(abs(_geometric_factor(half_ab, times * half_mn) / factor - 1) < SLIP) > 0.5:
            if truth:
                table.warnings.append(
                    f"by the geometric factors MN is given {truth}, and is read so"
                )
            return times * half_mn
    table.warnings.append("the geometric factors do not suit the spacings; are those in metres?")
    return half_mn


def _resistivities(table: Table, half_ab: Array, half_mn: Array) -> tuple[Array, Array]:
    """With the share by which each differs from K V / I, where that is no rounding."""
    rho, resistance = _values(table, RHO), _values(table, RESISTANCE)
    voltage, current, unit_is_sure = table.column(VOLTAGE), table.column(CURRENT), True
    with np.errstate(all="ignore"):
        if voltage and current:
            resistance, unit_is_sure = (
                voltage.values / current.values,
                bool(voltage.unit) == bool(current.unit),
            )
        if resistance is None or not unit_is_sure:
            derived = np.full(len(half_ab), np.nan)
        else:
            derived = _geometric_factor(half_ab, half_mn) * abs(resistance)
        if rho is None and np.isnan(derived).all():
            raise InputError(
                f"{table.path}: needs a column rho_a; or MN with V and I, and their units; "
                f"{table.outline}"
            )
        rho = derived if rho is None else np.where(np.isnan(rho), derived, rho)
        off = np.nan_to_num(abs(np.log(derived / rho)), posinf=0)
    if not (slips := off > SLIP).any():
        return rho, 0 * off
    if slips.mean() > 0.5:
        table.warnings.append("most apparent resistivities are not K V / I; they are used as given")
        return rho, 0 * off
    lines = listed(np.array(table.lines)[slips].tolist(), 5)
    table.warnings.append(
        f"on line {lines} the apparent resistivity is up to {np.expm1(off.max()):.0%} off K V / I; "
        "its error is raised to cover that"
    )
    return rho, off * slips
