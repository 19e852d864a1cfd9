"""Tables of one MT impedance, or of apparent resistivity and phase."""

import re
from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.constants import OHM_PER_FIELD_UNIT
from hpcinv.base.errors import InputError
from hpcinv.physics.mt.sounding import Sounding, impedance
from hpcinv.tables.columns import ERROR, FREQUENCY, PERIOD, simplified
from hpcinv.tables.table import Table, parse_table

_Z, _Z_UNIT = "(z|zxy)", "(ohms?|mvkmnt)?"
_RHO = "((app|apparent)?(rho|res|resistivity)(a|app)?(xy)?)"
_PHASE, _DEGREES = "((phase|phi|phs|pha)(xy)?)", "(deg|degrees?)?"
_COLUMNS = {
    "frequency": FREQUENCY,
    "period": PERIOD,
    "re": f"({_Z}(r|re|real)|(re|real){_Z}?){_Z_UNIT}",
    "im": f"({_Z}(i|im|imag)|(im|imag|imaginary){_Z}?){_Z_UNIT}",
    "error": f"({_Z}?{ERROR}(eachpart)?|{ERROR}{_Z}){_Z_UNIT}",
    "rho": f"{_RHO}(ohmm)?",
    "rho_error": f"({_RHO}(ohmm)?{ERROR}|{ERROR}{_RHO})(ohmm)?",
    "log_rho": f"(log10|lg){_RHO}(ohmm)?",
    "log_rho_error": f"((log10|lg){_RHO}{ERROR}|{ERROR}(log10|lg){_RHO})(ohmm)?",
    "phase": f"{_PHASE}{_DEGREES}",
    "phase_error": f"({_PHASE}{_DEGREES}{ERROR}|{ERROR}{_PHASE}){_DEGREES}",
}
_EXPECTED = (
    "expected a header with frequency_hz or period_s, and then zxy_re_ohm, zxy_im_ohm, "
    "sigma_each_part_ohm or rho_a, rho_a_std, phase_deg, phase_std_deg"
)


def is_mt_table(path: Path, text: str) -> bool:
    table = parse_table(path, text, "|".join(_COLUMNS.values()))
    found = {key for key, pattern in _COLUMNS.items() if table.find(pattern) is not None}
    return {"re", "im"} <= found or ("phase" in found and bool(found & {"rho", "log_rho"}))


def parse_mt_table(path: Path, text: str) -> Sounding:
    table = parse_table(path, text, "|".join(_COLUMNS.values()))
    found = {k: i for k, pattern in _COLUMNS.items() if (i := table.find(pattern)) is not None}
    values = {key: table.numbers(i) for key, i in found.items()}
    axis = "frequency" if "frequency" in found else "period"
    has_z = {"re", "im"} <= found.keys()
    if axis not in found or not (has_z or ("phase" in found and found.keys() & {"rho", "log_rho"})):
        raise InputError(f"{path}: {_EXPECTED}; {table.outline}")
    for key, column in values.items():
        if key in (axis, "rho") or key.endswith("error"):
            table.require(~(column <= 0), f"{table.names[found[key]]} must be above zero")
    table.require(np.isfinite(values[axis]), f"the {axis} is missing")
    sounding = Sounding.blank(values[axis] if axis == "frequency" else 1 / values[axis])
    sounding.is_table = True
    if has_z:
        _fill_from_impedance(sounding, table, found, values)
    else:
        _fill_from_rho_phase(sounding, values)
    for remark in table.remarks_on_rest(list(found.values())):
        if np.isnan(sounding.z_error).all() and re.search(ERROR, simplified("".join(table.names))):
            raise InputError(f"{path}: cannot tell which errors are which; {_EXPECTED}")
        sounding.notes.append(remark)
    return sounding


def _fill_from_impedance(
    sounding: Sounding, table: Table, found: dict[str, int], values: dict[str, Array]
) -> None:
    names = [simplified(table.names[found[key]]) for key in ("re", "im", "error") if key in found]
    in_field_units = any(name.endswith("mvkmnt") for name in names)
    if in_field_units and any("ohm" in name for name in names):
        raise InputError(f"{table.path}: some columns are in ohm and some in mV/km/nT")
    sounding.unit_is_known = in_field_units
    unit = OHM_PER_FIELD_UNIT if in_field_units else 1.0
    sounding.z[:, 0, 1] = unit * (values["re"] + 1j * values["im"])
    sounding.z_error[:, 0, 1] = unit * values.get("error", np.nan)


def _fill_from_rho_phase(sounding: Sounding, values: dict[str, Array]) -> None:
    absent = np.full(len(sounding.frequency), np.nan)
    rho = values["rho"] if "rho" in values else 10 ** values["log_rho"]
    sounding.z[:, 0, 1] = z = impedance(rho, values["phase"], sounding.frequency)
    sounding.z_error[:, 0, 1] = np.abs(z) * np.radians(values.get("phase_error", absent))
    from_linear = values.get("rho_error", absent) / (rho * np.log(10))
    sounding.log10_rho_error = values.get("log_rho_error", from_linear)
