"""Tables of dispersion, among them those of Geopsy, swprepost and MASWaves."""

import bisect
import re
from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.constants import FOOT
from hpcinv.base.errors import InputError
from hpcinv.physics.dispersion.keys import DispersionData
from hpcinv.physics.dispersion.labels import Label, label_in, label_in_cell, one_label
from hpcinv.physics.dispersion.measurements import UNSTATED, Measurements, from_slowness
from hpcinv.tables.columns import (
    ERROR,
    FREQUENCY,
    METRES,
    PER_CENT,
    PERIOD,
    Quantity,
    error_of,
    is_named,
    simplified,
)
from hpcinv.tables.parsing import Reading, laid_out, parse_table, refuse_idle_names
from hpcinv.tables.table import Column, Table

_KM_S = {"kms": 1.0, "kmsec": 1.0, "ms": 1e-3, "msec": 1e-3, "mps": 1e-3, "fts": FOOT / 1e3}
_S_KM = {"skm": 1.0, "sm": 1e3, "msm": 1.0}
_WAVE, _TYPE = "(rayleigh|rayl|ray|love|lov)", "(phase|group|ph|gr|grp)"
_MODE = "(mode[0-9]{1,2}|fundamental)"
_SPEED = (
    f"{_WAVE}?(wave)?({_TYPE}?(v|vel|velocity|velocities|speed|c|u)(r|l|{_TYPE})?|phase|group)"
    f"{_WAVE}?{_MODE}?(obs|observed)?"
)
_SLOWNESS = f"{_WAVE}?{_TYPE}?(slowness|slow|slo)"
_AXES = {
    "period": PERIOD,
    "frequency": FREQUENCY,
    "wavelength": Quantity("wavelength|lambda|wl", METRES),
}
_VALUES = {
    "velocity": Quantity(f"(mean)?{_SPEED}(mean)?", _KM_S),
    "slowness": Quantity(_SLOWNESS, _S_KM),
}
_ERROR = Quantity(f"{ERROR}|{error_of(f'{_SPEED}|{_SLOWNESS}')}", _KM_S | _S_KM | PER_CENT)
_RELATIVE = Quantity(f"(rel|relative){ERROR}|cov", PER_CENT)
_BOUNDS = [
    Quantity(f"({_SPEED})?({words})(bound)?({_SPEED})?", _KM_S)
    for words in ("low|lower|min", "up|upper|high|max")
]
_LABELS = {
    "wave": "wave|wavetype|polari[sz]ation",
    "velocity": "type|kind|veltype|velocitytype",
    "mode": "mode|modes|modeno|modenumber|modeindex|overtone|branch",
}
_ROLES = (*_AXES, *_VALUES, "error", "relative_error", "lower", "upper", "wave", "type", "mode")
_KNOWN = "|".join(
    q.pattern for q in (*_AXES.values(), *_VALUES.values(), _ERROR, _RELATIVE, *_BOUNDS)
)
GEOPSY = re.compile(  # a curve that was saved, or computed
    r"^# *(\| *frequency \(hz\) *\| *slowness \(s/m\)|\d+ (rayleigh|love) (\w+ )?dispersion mode)",
    re.IGNORECASE | re.MULTILINE,
)
_GEOPSY_COLUMNS = ("frequency", "slowness_s_m", "error", "weight", "valid")
_OTHER_DATA = r"ellipticit|\bh/v\b|\bhvsr\b|autocorr|attenuation"
_OTHER_KIND = 'for the ellipticity of Rayleigh waves, set kind = "ellipticity"'


def parse_dispersion_table(path: Path, text: str, settings: DispersionData) -> Measurements:
    reading = settings.reading
    is_geopsy = bool(GEOPSY.search(text))
    if is_geopsy and not reading.columns:  # whose header names fewer columns than it has, or none
        width = parse_table(path, text, _KNOWN, Reading([""])).width
        reading = reading._replace(columns=_GEOPSY_COLUMNS[:width])
    table = parse_table(path, text, _KNOWN, reading)
    if not table.renamed and label_in(" ".join(table.names))[1]:  # a title, split like a header
        table.names = []
    labels = {key: table.words(pattern) for key, pattern in _LABELS.items()}
    axis, value, places = _main_columns(table)
    speed, error, unit = _velocities(table, value, places)
    along = table.read(_AXES[axis or "period"], places[0])
    none, lines = np.empty(0), np.array(table.lines)
    found = Measurements(along.values, speed, error, none, none, none, lines, unit)
    found.axis = axis
    if axis == "frequency":
        found.period = 1 / along.values
    elif axis == "wavelength":  # a velocity with no unit is in that of the wavelength, each second
        metres = METRES[along.unit or "m"]
        if not unit:
            found.value, found.error, found.unit = speed * metres / 1e3, error * metres / 1e3, "m/s"
        found.period = along.values / (1e3 * found.value)
    name = table.names[places[1]] if table.names else ""
    _label(found, table, name, labels, settings)
    found.usual = _usual(text, name, is_geopsy)
    refuse_idle_names(table, _ROLES)
    table.name_the_rest(has_errors=bool(np.isfinite(error).any()))
    found.notes, found.warnings = table.notes, table.warnings
    return found


def is_dispersion_table(path: Path, text: str) -> bool:
    """By its names alone."""
    table = laid_out(path, text, _KNOWN)[0]
    return all(any(table.matching(q.pattern) for q in qs.values()) for qs in (_AXES, _VALUES))


def _main_columns(table: Table) -> tuple[str, str, list[int]]:
    """What the axis and the value are, and their places, with that of any error."""
    named = {key: q for key, q in (_AXES | _VALUES).items() if table.matching(q.pattern)}
    by_user = [key for key, q in named.items() if table.matching(q.pattern)[0] in table.renamed]
    axis = next((key for key in (*by_user, *named) if key in _AXES), "")
    value = next((key for key in (*by_user, *named) if key in _VALUES), "velocity")
    patterns = _AXES[axis or "period"].pattern, _VALUES[value].pattern, _ERROR.pattern
    places = table.in_order(patterns, "period (s), velocity (km/s)")
    if table.names and re.search(_OTHER_DATA, name := table.names[places[1]], re.IGNORECASE):
        raise InputError(f"{table.path}: holds '{name}', which is no velocity; {_OTHER_KIND}")
    return axis, value, places


def _velocities(table: Table, kind: str, places: list[int]) -> tuple[Array, Array, str]:
    """With their errors, in km/s if the file has a unit; and that unit, "km/s" or "m/s"."""
    value = table.read(_VALUES[kind], places[1])
    error = table.read(_ERROR, places[2]) if len(places) > 2 else None
    sizes = _VALUES[kind].units
    unit = value.unit or (error.unit if error and error.unit in sizes else "")
    if kind == "slowness" and not unit:
        unit = "sm" if np.nanmedian(np.r_[value.values, 0]) < 0.03 else "skm"
        table.notes.append(f"the slowness is taken to be in s/{unit[1:]}")

    def sized(column: Column) -> Array:
        return column.values if column.unit else sizes.get(unit, 1.0) * column.values

    values, errors = sized(value), np.full(len(table.rows), np.nan)
    is_factor = kind == "slowness" and bool(error and not error.unit and np.any(error.values >= 1))
    if error and error.unit in _ERROR.units.keys() - {*sizes, "percent"}:
        raise InputError(f"{table.path}: {error.name} is not in a unit of {kind}")
    if error:
        errors = error.values if is_factor else error._replace(values=sized(error)).error_of(values)
    elif relative := table.column(_RELATIVE):
        errors = relative.values * values
    elif kind == "velocity" and all(table.matching(bound.pattern) for bound in _BOUNDS):
        low, high = (sized(column) for bound in _BOUNDS if (column := table.column(bound)))
        errors = (high - low) / 2
        table.notes.append("the error is taken as half the distance between the bounds")
    if kind == "slowness":
        values, errors = from_slowness(values, errors, is_factor)
    return values, errors, unit and ("km/s" if unit.startswith("km") else "m/s")


def _label(
    found: Measurements,
    table: Table,
    name: str,
    cells: dict[str, list[str] | None],
    settings: DispersionData,
) -> None:
    """From the value's name, then the comments above each row, then the row's own cells."""
    simple = simplified(name)
    spelled = re.sub(r"(rayl?|lov)(eigh|e)?|phase|group|mode\d+|fundamental", r" \g<0> ", simple)
    spelled = re.sub(r"\brayl?\b", "rayleigh", re.sub(r"\blov\b", "love", spelled))
    starts, blocks = _comment_labels(table, found, settings)
    own = label_in(spelled.replace("mode", "mode "))[0]
    rows = [UNSTATED | own | blocks[bisect.bisect(starts, line)] for line in table.lines]
    for key, column in cells.items():
        labels = [label_in_cell(cell, key) for cell in column or ()]
        if key == "velocity" and column and not any(labels):  # such as active and passive
            table.notes.append("the column of types names no wave or velocity, and is not used")
            continue
        table.require([label is not None for label in labels], f"the {key} is not understood")
        for row, label in zip(rows, labels, strict=False):
            row.update(label or {})
    found.wave, found.velocity, found.mode = (np.array([r[k] for r in rows]) for k in UNSTATED)


def _comment_labels(
    table: Table, found: Measurements, settings: DispersionData
) -> tuple[list[int], list[Label]]:
    """The lines at which the label changes; and that before the first, and from each."""
    starts, blocks, choices = list[int](), [Label()], list[tuple[object, ...]]()
    if sum(text.lower().startswith("layered model") for text in table.comments.values()) > 1:
        raise InputError(f"{table.path}: holds the curves of several of Geopsy's models")
    for line, text in table.comments.items():
        if re.match(r"\d+ .*ellipticit", text.lower()):
            raise InputError(f"{table.path}: holds no velocities; {_OTHER_KIND}")
        label, is_pure = label_in(text)
        if not is_pure:
            if label and table.lines[0] < line < table.lines[-1] and not is_named(text, _KNOWN):
                table.warnings.append(f"the comment on line {line} is not taken as a label")
            found.mentioned |= label if line < table.lines[0] else {}
            continue
        if re.fullmatch(r"(rayleigh|love) \d+", text.lower().strip()) and line < table.lines[0]:
            choices.append((label["wave"], "", label["mode"]))  # swprepost lists all it may be
            wave, _, mode = one_label(choices, settings, table.path)
            label = {"wave": wave, "mode": mode}
        starts.append(line)
        blocks.append(blocks[-1] | label)
    return starts, blocks


def _usual(text: str, name: str, is_geopsy: bool) -> dict[str, str]:
    """What such a file holds unless the user says otherwise."""
    if is_named(name, "cmean.*"):  # MASWaves
        return {"wave": "rayleigh", "velocity": "phase"}
    if is_geopsy or re.search(r"^\W{1,3}(swprepost|(rayleigh|love) \d)", text, re.I | re.M):
        return {"velocity": "phase"}
    letter = re.fullmatch(rf"{_WAVE}?([cu]){_WAVE}?(k?ms)?", simplified(name))
    return {"velocity": "phase" if letter[2] == "c" else "group"} if letter else {}
