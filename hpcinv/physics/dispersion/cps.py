"""The dispersion formats of Herrmann's Computer Programs in Seismology: SURF96 and MFT96."""

import re
from pathlib import Path

from hpcinv.base import limits
from hpcinv.base.errors import InputError
from hpcinv.physics.dispersion.measurements import VELOCITIES, WAVES, Measurements
from hpcinv.tables.text import required_number

SIGNATURE = re.compile(r"^[ \t]*(SURF96|MFT96)[ \t]+[RL][ \t]", re.IGNORECASE | re.MULTILINE)
_LAYOUTS = {
    "SURF96": "SURF96 R|L C|U flag mode period velocity error",
    "MFT96": "MFT96 R|L C|U mode period velocity error",
}


def parse_cps(path: Path, text: str) -> Measurements:
    rows: list[tuple[object, ...]] = []
    attenuations = 0
    for n, line in enumerate(text.split("\n"), 1):
        words, where = line.upper().split(), f"{path}, line {n}"
        if not words or words[0][0] in "#%!" or not (rows or re.search("(SURF|MFT)96", words[0])):
            continue
        if len(words) > 2 and words[2] == "G":
            attenuations += 1
            continue
        layout = _LAYOUTS.get(words[0], _LAYOUTS["SURF96"])
        end = len(layout.split())
        if len(words) < end or not re.match("(SURF|MFT)96 [RL] [CU] ", " ".join(words)):
            raise InputError(f"{where}: expected {layout}")
        mode, *numbers = (required_number(w.replace(",", "."), where) for w in words[end - 4 : end])
        if mode not in range(-(words[0] == "MFT96"), limits.MODE + 1):  # -1: not yet identified
            raise InputError(f"{where}: the mode must be 0 to {limits.MODE}")
        rows.append((*numbers, WAVES[words[1]], VELOCITIES[words[2]], int(mode), n))
    if not rows:
        raise InputError(f"{path}: holds no phase or group velocity")
    found = Measurements.of_rows(rows)
    found.notes += [f"{attenuations} lines of attenuation are not used"] if attenuations else []
    return found
