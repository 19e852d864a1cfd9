"""Aarhus geometry files (.gex). Their z points down, and their y to the right."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.physics.tem.keys import Channel, Filter, Loop
from hpcinv.physics.tem.loops import rectangle
from hpcinv.physics.tem.system import System, SystemChannel, first_order_stages, table_of
from hpcinv.physics.tem.waveform import check_waveform, last_pulse
from hpcinv.tables.text import number

AXES = (1, -1, -1)  # from the file's to ours


class _Section:
    """Keys are in lower case."""

    def __init__(self, path: Path, title: str) -> None:
        self.where, self.texts = f"{path}, [{title}]", dict[str, str]()

    def numbers(self, key: str, count: int, default: list[float] | None = None) -> list[float]:
        if key.lower() not in self.texts and default is not None:
            return default
        words = self.texts.get(key.lower(), "").split()[:count]
        values = [v for word in words if (v := number(word.replace(",", "."))) is not None]
        if len(values) < count:
            raise InputError(f"{self.where}: needs {key}, with {count} number{'s' * (count > 1)}")
        return values

    def value(self, key: str, default: float | None = None) -> float:
        return self.numbers(key, 1, None if default is None else [default])[0]

    def word(self, key: str) -> str:
        return self.texts.get(key.lower(), "").strip().upper()

    def rows(self, start: str, count: int) -> Array:
        """Those of the keys such as GateTime01, in the order of their numbers."""
        pattern = re.compile(rf"{re.escape(start.lower())}(\d{{1,6}})")
        keys = sorted((int(m[1]), m[0]) for key in self.texts if (m := pattern.fullmatch(key)))
        if gaps := [a + 1 for (a, _), (b, _) in pairwise(keys) if b != a + 1]:
            raise InputError(f"{self.where}: {start}{gaps[0]:02} is missing")
        return np.array([self.numbers(key, count) for _, key in keys]).reshape(-1, count)


def read_gex(path: Path, text: str) -> System:
    sections = _sections(path, text)
    numbered = {
        int(m[1]): s for n, s in sections.items() if (m := re.fullmatch(r"channel(\d{1,4})", n))
    }
    if "general" not in sections or not numbered:
        raise InputError(f"{path}: needs the sections [General] and [Channel1]")
    general, system = sections["general"], System()
    centre = np.multiply(general.numbers("TxCoilPosition1", 3, [0, 0, 0]), AXES)
    system.loop = _loop(general)
    if (
        general.word("DataType")
        and "SKY" not in general.word("DataType")
        and not general.rows("AltimeterPosition", 3).size
    ):
        system.height = float(centre[2]) + 0.0
    for count, section in sorted(
        numbered.items(),
        key=lambda pair: (pair[1].word("ReceiverPolarizationXYZ") not in "Z", pair[0]),
    ):
        if section.word("ReceiverPolarizationXYZ") not in ("", "Z", "X"):
            system.notes.append(f"channel {count} is left out: only Z and X are modelled")
            continue
        coil = round(section.value("RxCoilNumber", 1))
        place = np.multiply(general.numbers(f"RxCoilPosition{coil}", 3), AXES) - centre + 0.0
        system.receiver = system.receiver or place.tolist()
        channel = _channel(general, section, count, coil, place - system.receiver, system)
        if channel.name in [each.name for each in system.channels]:
            channel.keys.name = f"{channel.name}{count}"
        system.channels.append(channel)
    return system


def _sections(path: Path, text: str) -> dict[str, _Section]:
    sections, section = dict[str, _Section](), None
    for line in text.split("\n"):
        if title := re.match(r"\s*\[([^]]*)]", line):
            section = sections.setdefault(title[1].strip().lower(), _Section(path, title[1]))
        elif section and (pair := re.match(r"\s*(\w+)\s*=(.*)", line)):
            section.texts[pair[1].lower()] = pair[2]
    return sections


def _loop(general: _Section) -> Loop:
    if len(corners := general.rows("TxLoopPoint", 2)):
        return table_of(Loop, general.where, corners=corners * AXES[:2] + 0.0)
    if "txloopsides" in general.texts:
        return table_of(Loop, general.where, corners=rectangle(*general.numbers("TxLoopSides", 2)))
    return table_of(Loop, general.where, radius=np.sqrt(abs(general.value("TxLoopArea")) / np.pi))


def _channel(
    general: _Section, section: _Section, count: int, coil: int, offset: Array, system: System
) -> SystemChannel:
    moment, is_x = section.word("TransmitterMoment"), section.word("ReceiverPolarizationXYZ") == "X"
    waveform, base_frequency = _waveform(general, section, moment)
    gates = general.rows(f"GateTime{moment}", 3)
    gates = gates if len(gates) else general.rows("GateTime", 3)
    first, last = (
        round(section.value("RemoveInitialGates", 0)) + 1,
        round(section.value("NoGates", len(gates))),
    )
    if not 0 < first <= last <= len(gates):
        raise InputError(f"{section.where}: asks for the gates {first} to {last} of {len(gates)}")
    shift = section.value("GateTimeShift", 0)
    keys = table_of(
        Channel,
        section.where,
        name=(moment or f"ch{count}") + "_X" * is_x,
        component="x" if is_x else "z",
        gates=[first, last],
        waveform=waveform,
        times=np.round(gates[:last, 1:] + shift + section.value("MeaTimeDelay", 0), 12),
        base_frequency=base_frequency,
        filters=_filters(general, section, coil),
        offset=offset if offset.any() else None,
    )
    channel = SystemChannel(keys, count, calibration=section.value("GateFactor", 1))
    channel.relative_error = section.value("UniformDataSTD", 0) or None
    if (front := section.value("FrontGateTime", 0)) > 0:  # a switch in the receiver
        channel.earliest = front + general.value("FrontGateDelay", 0) + shift
    if section.value("SystemResponseConvolution", 0):
        channel.earliest = max(channel.earliest, 2 * waveform[-1, 0])
        system.warnings.append(
            f"{keys.name} has a measured system response (SystemResponseConvolution), which is not "
            f"modelled; its gates before {channel.earliest:.3g} s, which need that, are left out"
        )
    return channel


def _waveform(general: _Section, section: _Section, moment: str) -> tuple[Array, float]:
    """With the base frequency. sTEM's RepFreq counts the pulses of both signs."""
    rows = general.rows(f"Waveform{moment}Point", 2)
    rows = rows if len(rows) else general.rows("WaveformPoint", 2)
    check_waveform(rows, general.where)
    (pulse, half_period), stated = last_pulse(rows), section.value("RepFreq")
    if half_period is None:
        return pulse, stated / 2 if general.word("DataType").startswith("STEM") else stated
    near = (each for each in (stated, stated / 2) if abs(2 * each * half_period - 1) < 0.01)
    return pulse, next(near, 0.5 / half_period)


def _filters(general: _Section, section: _Section, coil: int) -> list[Filter]:
    """The coil's filter is of the second order: its first number is a damping."""
    damping, cutoff = general.numbers(f"RxCoilLPFilter{coil}", 2, [0, 0])
    own = [table_of(Filter, general.where, cutoff=cutoff, damping=damping)] if damping > 0 else []
    order, cutoff = section.numbers("TiBLowPassFilter", 2, [0, 0])
    return own + first_order_stages(cutoff, order, section.where)
