"""Tables of MT impedances, or of apparent resistivities and phases.

The modes may stand side by side, as rho_xy and rho_yx, or below each other, with a column that
names the component.
"""

import re
from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.constants import MU0, OHM_PER_FIELD_UNIT
from hpcinv.base.errors import InputError
from hpcinv.physics.mt.components import PLACES, Components
from hpcinv.physics.mt.sounding import Sounding
from hpcinv.tables.columns import (
    DEGREES,
    ERROR,
    FREQUENCY,
    PER_CENT,
    PERIOD,
    Quantity,
    error_of,
    simplified,
)
from hpcinv.tables.parsing import Reading, laid_out, parse_table, refuse_idle_names
from hpcinv.tables.table import Column, Table

_OHM = {"ohm": 1.0, "ohms": 1.0, "va": 1.0, "mvkmnt": OHM_PER_FIELD_UNIT, "vmt": MU0}
_OHM_M = {"ohmm": 1.0, "ohmmeter": 1.0, "ohmmetre": 1.0}
_RHO = "(app|apparent|a)?(rho|ro|res|resist|resistivity)(a|app)?"
_COMPONENT = "component|comp|cmp|mode|polari[sz]ation|pol"
_ROLES = (
    "frequency", "period", "rho", "log10_rho", "phase", "re", "im", "rho_error", "phase_error",
    "error", "rho_yx", "component", "station",
)  # fmt: skip
_EXPECTED = (
    "expected a header with frequency_hz or period_s, and then zxy_re_ohm, zxy_im_ohm, "
    "sigma_each_part_ohm or rho_a, rho_a_std, phase_deg, phase_std_deg"
)
_BY_KEY = 'such as columns = ["frequency", "rho", "phase", "rho_error", "phase_error"]'


def _quantities(c: str) -> dict[str, Quantity]:
    """Those of the component `c`."""

    def labelled(names: str) -> str:
        return f"(({names}){c}|{c}({names}))" if c else f"({names})"

    def errors(names: str, unit: str) -> str:
        return f"{error_of(labelled(names))}|({error_of(names)}){c}|{labelled(names)}{unit}{ERROR}"

    z, phase = f"(z{c}|{c}z?)" if c else "z?", "phase|phi|phs|pha|ph|phz"
    rho = f"{_RHO}|r" if c else _RHO
    log_rho = f"(log10|lg|log)({rho})"
    return {
        "re": Quantity(f"{z}(re|real)|(re|real){z}|z{c}r", _OHM),
        "im": Quantity(f"{z}(im|imag)|(im|imag|imaginary){z}|z{c}i", _OHM),
        "error": Quantity(f"{z}{ERROR}(eachpart)?|{ERROR}{z}|dz{c}", _OHM | PER_CENT),
        "variance": Quantity(f"{z}(var|variance)"),
        "rho": Quantity(labelled(rho), _OHM_M),
        "rho_error": Quantity(errors(rho, "ohmm"), _OHM_M | PER_CENT),
        "log_rho": Quantity(labelled(log_rho), _OHM_M),
        "log_rho_error": Quantity(errors(log_rho, ""), _OHM_M),
        "phase": Quantity(labelled(phase), DEGREES),
        "phase_error": Quantity(errors(phase, "(deg|degrees?)"), DEGREES | PER_CENT),
    }


_QUANTITIES = {component: _quantities(component) for component in PLACES}
_KNOWN = "|".join(
    q.pattern for q in (FREQUENCY, PERIOD, *(q for c in _QUANTITIES.values() for q in c.values()))
)


def is_mt_table(path: Path, text: str) -> bool:
    table = laid_out(path, text, _KNOWN)[0]
    return any(_has_values(table, component) for component in PLACES)


def _has_values(table: Table, component: str) -> bool:
    found = {key for key, q in _QUANTITIES[component].items() if table.matching(q.pattern)}
    return {"re", "im"} <= found or ("phase" in found and bool(found & {"rho", "log_rho"}))


def parse_mt_table(path: Path, text: str, reading: Reading) -> Sounding:
    table = parse_table(path, text, _KNOWN, reading)
    is_period = not table.matching(FREQUENCY.pattern) or any(
        at in table.renamed for at in table.matching(PERIOD.pattern)
    )
    axis = table.find((PERIOD if is_period else FREQUENCY).pattern)
    names = [component for component in PLACES if _has_values(table, component)]
    if table.renamed:  # the user's names count before the file's
        own = Table(path, [table.names[i] for i in table.renamed], [], [])
        names = [component for component in names if _has_values(own, component)] or names
    if axis is None or not names:
        raise InputError(f"{path}: {_EXPECTED}; {table.outline}. A key can name them, {_BY_KEY}")
    frequency = 1 / table.along(PERIOD, axis) if is_period else table.along(FREQUENCY, axis)
    components, units = Components(), set()
    for name in names:
        columns = _columns(table, name, is_alone=len(names) == 1)
        units.add(_unit(table, columns))
        for component, rows in _rows_by_component(table, name).items():
            _add(components, component, frequency, columns, rows)
    if len(units) > 1:
        raise InputError(f"{path}: its components are not all in one unit")
    sounding = components.sounding()
    sounding.is_table, unit = True, units.pop()
    sounding.unit, sounding.unit_is_known = (
        None if unit is None else _OHM.get(unit, 1.0),
        unit != "",
    )
    refuse_idle_names(table, _ROLES)
    has_errors = bool(np.isfinite(sounding.z_error).any())
    rest = [table.label(i) for i in table.numeric_columns() if i not in table.used]
    if not has_errors and re.search(ERROR, simplified("".join(rest))):
        raise InputError(f"{path}: cannot tell which errors are which; name them, {_BY_KEY}")
    table.name_the_rest(has_errors)
    sounding.notes += table.notes
    sounding.warnings += table.warnings
    return sounding


def _columns(table: Table, component: str, is_alone: bool) -> dict[str, Column]:
    """Those of the impedance, or else of resistivity and phase. A lone mode's need no label."""
    own, plain = _QUANTITIES[component], _QUANTITIES[""]
    has_z = all(table.matching(own[key].pattern) for key in ("re", "im"))
    columns = {}
    for key in list(own)[:4] if has_z else list(own)[4:]:
        column = table.column(own[key]) or (table.column(plain[key]) if is_alone else None)
        if column and (key == "rho" or key.endswith(("error", "variance"))):
            if np.sum(column.values < 0) > len(table.rows) / 4:
                table.require(~(column.values < 0), f"{column.name} must be above zero")
            column = column._replace(values=np.where(column.values > 0, column.values, np.nan))
        if column:
            columns[key] = column
    logarithm = None if "rho" in columns else columns.get("log_rho")
    if logarithm and not re.search("10|lg", logarithm.name.lower()):
        table.warnings.append(f"{logarithm.name} is taken for a logarithm to base 10")
    return columns


def _unit(table: Table, columns: dict[str, Column]) -> str | None:
    """That of the impedances, which all their columns are brought to; None if there are none."""
    if "re" not in columns:
        return None
    stated = {columns[key].unit for key in ("re", "im", "error") if key in columns} & set(_OHM)
    if len({_OHM[unit] for unit in stated}) > 1:
        raise InputError(f"{table.path}: some columns are in ohm and some in mV/km/nT")
    if "variance" in columns:
        variance = columns.pop("variance")
        columns.setdefault("error", variance._replace(values=np.sqrt(variance.values)))
    unit = min(stated, default="")
    for key, column in columns.items():
        if not column.unit:
            columns[key] = column._replace(values=_OHM.get(unit, 1.0) * column.values)
    return unit


def _rows_by_component(table: Table, name: str) -> dict[str, Array]:
    if name or (words := table.words(_COMPONENT)) is None:
        return {name: np.ones(len(table.rows), dtype=bool)}
    labels = np.array([re.sub("^(z|rho)|[eh](?=[xy])", "", simplified(word)) for word in words])
    is_known = np.isin(labels, [component for component in PLACES if component])
    if not is_known.any() and len(set(labels)) == 1:  # such as "det"
        return {"": ~is_known}
    table.require(is_known, "the component must be xx, xy, yx, yy, TE or TM")
    return {label: labels == label for label in dict.fromkeys(labels.tolist())}


def _add(
    components: Components, name: str, frequency: Array, columns: dict[str, Column], rows: Array
) -> None:
    def values(key: str, of: Array | float = 1.0) -> Array:
        if key not in columns:
            return np.full(rows.sum(), np.nan)
        return columns[key]._replace(values=columns[key].values[rows]).error_of(np.array(of))

    if "re" in columns:
        z = values("re") + 1j * values("im")
        components.add_impedance(name, frequency[rows], z, values("error", z))
        return
    rho, phase = values("rho") if "rho" in columns else 10 ** values("log_rho"), values("phase")
    from_linear = values("rho_error", rho) / (rho * np.log(10))
    log_error = values("log_rho_error") if "log_rho_error" in columns else from_linear
    phase_error = values("phase_error", phase % 180)
    components.add_rho_phase(name, frequency[rows], rho, phase, phase_error, log_error)
