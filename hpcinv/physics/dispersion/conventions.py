"""What a dispersion file leaves to the run file, tested against the physics."""

from pathlib import Path

import numpy as np

from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.config.writing import spelled
from hpcinv.physics.choice import Choice, Remediable
from hpcinv.physics.dispersion.keys import DispersionData
from hpcinv.physics.dispersion.measurements import UNSTATED, Measurements

SLOWEST_GROUND = 0.025  # km/s; lower numbers are slownesses in s/m
SOIL = 0.6  # km/s
SOIL_WAVE = 1.0  # km; no longer wave travels as slowly as SOIL on land
STEADY = 0.8  # the rank correlation of a velocity that changes all along its axis


def settle(found: Measurements, settings: DispersionData, path: Path) -> None:
    _settle_labels(found, settings, path)
    _settle_unit(found, settings, path)
    _settle_axis(found, settings)
    low, high = limits.PERIOD
    if (outside := (found.period < low) | (found.period > high)).any():
        where = f"{path}, line {found.lines[outside][0]}"
        raise InputError(f"{where}: the period must be {low:g} to {high:g} s")


def _settle_labels(found: Measurements, settings: DispersionData, path: Path) -> None:
    choices = {"wave": '"rayleigh" or "love"', "velocity": '"phase" or "group"'}
    for key, unstated in UNSTATED.items():
        own, value = getattr(found, key), getattr(settings, key)
        if not (is_open := own == unstated).any():
            continue
        if value is None and key in found.usual:
            value = found.usual[key]
            found.warnings.append(
                f'read as {key} = "{value}", as is usual; set that key to confirm'
            )
        elif value is None and key in choices:
            raise InputError(f"{path}: does not say what it holds; set {key} = {choices[key]}")
        if found.mentioned.get(key, value or 0) != (value or 0):
            found.warnings.append(
                f"a comment speaks of {key} {found.mentioned[key]}, but {value or 0} is fitted; "
                f"check the key {key}"
            )
        setattr(found, key, np.where(is_open, value or 0, own))


def _settle_unit(found: Measurements, settings: DispersionData, path: Path) -> None:
    if settings.units == "m/s" and found.unit == "km/s":
        found.warnings.append('units = "m/s" gives way to the km/s of the file')
    if settings.units == "m/s" and not found.unit:
        found.value, found.error = found.value / 1e3, found.error / 1e3
    low, high = limits.VELOCITY
    if not found.axis and settings.units == "km/s" and found.value.max() < SLOWEST_GROUND:
        names = _with_error(["frequency", "slowness_s_m"], found)
        raise Remediable(
            f"{path}: {found.value[0]:g} is no velocity in km/s; if the file has frequency and "
            f"slowness, as Geopsy's do, set columns = {spelled(names)}",
            settings.name,
            {"columns": Choice(names, "the values can only be slownesses, as from Geopsy", True)},
        )
    if not (outside := (found.value < low) | (found.value > high)).any():
        return
    where = f"{path}, line {found.lines[outside][0]}"
    fault = f"{where}: {found.value[outside][0]:g} is no velocity in km/s"
    if found.value.min() > high and not found.unit and settings.units == "km/s":
        remedy = {"units": Choice("m/s", "the values are too high for km/s", True)}
        raise Remediable(f'{fault}; if it is in m/s, set units = "m/s"', settings.name, remedy)
    if found.value.min() > high and found.unit:
        fault += '; if the header is wrong, name the column "velocity_m_s" in the key columns'
    raise InputError(fault)


def _settle_axis(found: Measurements, settings: DispersionData) -> None:
    """Longer waves reach faster ground, so a velocity seldom falls with period all along."""
    rows = (found.mode == found.mode.min()) & (found.wave == found.wave[0])
    rows &= (found.velocity == "phase") | (not found.axis)
    period, value = found.period[rows], found.value[rows]
    if (
        len(set(period)) < 4
        or np.ptp(value) < 0.03 * value.max()
        or _trend(period, value) > -STEADY
    ):
        return
    other = "period" if found.axis == "frequency" else "frequency"
    key = f"columns = {spelled(_with_error([other, 'velocity'], found))}"
    if not found.axis and value.min() < SOIL and value.min() * period.max() > SOIL_WAVE:
        found.period = 1 / found.period
        found.warnings.append(
            "the first column is read as frequency in Hz, since as period it gives no real earth; "
            f"set {key} to confirm"
        )
    elif not settings.columns:
        found.warnings.append(
            f"the velocity falls as the period grows, which is rare; if the axis is {other}, say "
            f"so, such as by {key}"
        )


def _with_error(names: list[str], found: Measurements) -> list[str]:
    return [*names, "error"] if np.isfinite(found.error).any() else names


def _trend(x: Array, y: Array) -> float:
    return float(np.corrcoef(x.argsort().argsort(), y.argsort().argsort())[0, 1])
