"""GeoBIPy's frequency-domain system files (.stm): one row for each coil pair."""

from pathlib import Path

import numpy as np

from hpcinv.base.errors import InputError
from hpcinv.tables.table import parse_table
from hpcinv.tables.text import read_text

_NAMES = ("freq", "tor", "tmom", "tx", "ty", "tzoff", "ror", "rmom", "rx", "ry", "rzoff")


def read_system(path: Path) -> list[tuple[float, str, float, float]]:
    """Frequency (Hz), orientation, separation (m), and the sign that makes the data ours."""
    text = read_text(path)
    if "system begin" in text.lower():
        raise InputError(f"{path}: is a time-domain system file, which hpcinv cannot model")
    table = parse_table(path, text, "|".join(_NAMES))
    at = {name: table.index(name) for name in _NAMES}
    value = {name: table.numbers(i) for name, i in at.items() if name not in ("tor", "ror")}
    table.require(np.isfinite(list(value.values())).all(axis=0), "a value is missing")
    table.require(value["freq"] > 0, "the frequency must be above zero")
    level = (value["tzoff"] == 0) & (value["rzoff"] == 0)
    table.require(level, "both coils must be at the height of the system")
    offset = {"x": value["rx"] - value["tx"], "y": value["ry"] - value["ty"]}
    separation, coils = np.hypot(*offset.values()), []
    table.require(separation > 0, "the coils must be apart")
    for i, row in enumerate(table.rows):
        axis, other = (row[at[name]].lower() for name in ("tor", "ror"))
        along = abs(offset[axis][i]) / separation[i] if axis in offset else None
        if axis != other or (axis != "z" and along not in (0, 1)):
            raise InputError(
                f"{path}, line {table.lines[i]}: unknown coil orientation '{axis}', '{other}'; "
                "expected a horizontal coplanar, vertical coplanar or coaxial pair"
            )
        orientation = "HCP" if axis == "z" else "VCX" if along else "VCP"
        # A moment of -1 is how these files say that coaxial data are positive, as ours are.
        flipped = (value["tmom"][i] * value["rmom"][i] < 0) != (orientation == "VCX")
        sign = -1.0 if flipped else 1.0
        coils.append((float(value["freq"][i]), orientation, float(separation[i]), sign))
    return coils
