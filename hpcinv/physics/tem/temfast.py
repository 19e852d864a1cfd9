"""The text files of a TEM-FAST (.tem).

They hold no waveform. The pulse lengths and the ramps are those of Aigner et al. (2024).
"""

import re
from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.physics.tem.ground import GroundSounding
from hpcinv.physics.tem.keys import Channel, Loop
from hpcinv.physics.tem.system import System, SystemChannel, table_of
from hpcinv.tables.text import number, required_number

SIGNATURE = r"(?mi)^\s*tem-fast\b"
PERIODS = (0.31, 0.63, 1.25, 2.5, 5, 10, 30, 50, 90)  # ms, by Time-Range; the pulse is 3/4 of it
SIDES, RAMPS = (12.5, 25, 50, 100), (0.95e-6, 1.5e-6, 4.3e-6, 10e-6)  # m and s
RISE = 3e-5  # s
EDGES = 3.6e-6 + 1e-6 * np.r_[0, np.cumsum(2.0 ** (np.arange(48) // 4))]  # of the gates
SETTLING = 2.5, 1.5  # the amplifier recovers in so many ramps, or so many of the stated deff


def read_temfast(path: Path, text: str) -> list[GroundSounding]:
    lines = text.split("\n")
    starts = [i for i, line in enumerate(lines) if re.match(SIGNATURE, line)]
    spans = zip(starts, [*starts[1:], len(lines)], strict=True)
    return [_sounding(path, lines[a:b], a + 1, i) for i, (a, b) in enumerate(spans, 1)]


def _sounding(path: Path, lines: list[str], first: int, count: int) -> GroundSounding:
    where, head = f"{path}, line {first}", "\n".join(line for line in lines if not _is_row(line))

    def stated(key: str, default: float | None = None) -> float:
        found = re.search(
            rf"(?i){key}[\s=]*([-+\d.,e]+)", re.sub(r"(?mi)^(comments|place):.*", "", head)
        )
        value = number(found[1].replace(",", ".")) if found else default
        if value is None:
            raise InputError(f"{where}: the header lacks {key.partition(' ')[0]}")
        return value

    side, receiver, turns = stated(r"T-LOOP \(m\)"), stated(r"R-LOOP \(m\)"), stated("TURN", 1)
    if not (0 < receiver == side or 0 < receiver <= side / 5) or turns < 1:
        raise InputError(
            f"{where}: a receiver of {receiver:g} m in a loop of {side:g} m is not modelled"
        )
    if (time_range := stated("Time-Range")) not in range(1, len(PERIODS) + 1):
        raise InputError(f"{where}: Time-Range must be from 1 to {len(PERIODS)}")
    ramp = float(np.exp(np.interp(np.log(side), np.log(SIDES), np.log(RAMPS))))
    ramp, pulse = ramp * max(side / SIDES[-1], 1), 0.75e-3 * PERIODS[int(time_range) - 1]
    gates, values, errors = _rows(path, lines, first)
    waveform = [[-pulse - RISE, 0], [-pulse, 1], [0, 1], [ramp, 0]]
    keys = table_of(
        Channel, where, name="Z", waveform=waveform, times=EDGES[gates[:, None] + (0, 1)]
    )
    settles = max(SETTLING[0] * ramp, SETTLING[1] * 1e-6 * stated("deff", 0))
    system = System([SystemChannel(keys, 1, settles=settles)], table_of(Loop, where, side=side))
    system.receiver = "coincident" if receiver == side else [0.0, 0.0, 0.0]
    system.notes.append(
        f"a loop of {side:g} m is taken to turn off in {1e6 * ramp:.2g} us, unless ramp is set"
    )
    name, area = re.search(r"(?mi)^#set\s(.*)", head), (receiver * turns) ** 2
    position = stated(r"\bx", np.nan), stated(r"\by", np.nan), stated(r"\bz", np.nan)
    readings = {"Z": (values / area, errors / area)}
    title = (name[1].strip() if name else "") or str(count)
    return GroundSounding(title, first, system, readings, "V/(A m^2)", position)


def _is_row(line: str) -> bool:
    return re.match(r"\s*\d", line) is not None


def _rows(path: Path, lines: list[str], first: int) -> tuple[Array, Array, Array]:
    """Gates from 0, and their values and errors in V/A. A dead gate is NaN."""
    rows = []
    for n, line in enumerate(lines, first):
        if _is_row(line):
            where = f"{path}, line {n}"
            row = [required_number(word.replace(",", "."), where) for word in line.split()]
            if len(row) != 5 or row[0] not in range(1, len(EDGES)):
                raise InputError(f"{where}: expected channel, time, E/I, error and resistivity")
            if not EDGES[int(row[0]) - 1] < 1e-6 * row[1] < EDGES[int(row[0])]:
                raise InputError(f"{where}: the time is not that of channel {row[0]:g}, in us")
            rows.append(row)
    if not rows:
        raise InputError(f"{path}, line {first}: the sounding has no data")
    channel, _, values, errors, _ = np.transpose(rows)
    return channel.astype(int) - 1, np.where(values == 0, np.nan, values), errors
