"""GeoBIPy's frequency-domain system files (.stm): one row for each coil pair."""

from pathlib import Path

import numpy as np

from hpcinv.base.errors import InputError
from hpcinv.physics.fdem.keys import Coil, coil_pair
from hpcinv.tables.parsing import parse_table
from hpcinv.tables.text import read_text

_NAMES = ("freq", "tor", "tmom", "tx", "ty", "tzoff", "ror", "rmom", "rx", "ry", "rzoff")


def read_system(path: Path) -> list[Coil]:
    """The data of such a system are the response times both moments, which `scale` undoes."""
    text = read_text(path)
    table = parse_table(path, text, "|".join([*_NAMES, "tz", "rz"]))
    if table.width == len(_NAMES) and all(
        table.matching(n) in ([], [i]) for i, n in enumerate(_NAMES)
    ):
        table.names = list(_NAMES)  # GeoBIPy itself goes by place
    at = {name: table.index(name) for name in _NAMES}
    value = {name: table.numbers(i) for name, i in at.items() if name not in ("tor", "ror")}
    table.require(np.isfinite(list(value.values())).all(axis=0), "a value is missing")
    table.require(value["freq"] > 0, "the frequency must be above zero")
    moment = value["tmom"] * value["rmom"]
    table.require((abs(moment) > 1e-9) & (abs(moment) < 1e9), "a moment must not be zero")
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
        scale = (-1.0 if orientation == "VCX" else 1.0) / float(moment[i])
        coils.append(coil_pair(value["freq"][i], orientation, separation[i], scale=scale))
    return coils
