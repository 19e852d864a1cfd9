"""The time-domain system files of ga-aem and GeoBIPy (.stm). Each has one moment."""

import re
from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.physics.tem.keys import Channel, Filter, Loop
from hpcinv.physics.tem.system import System, SystemChannel, first_order_stages, table_of
from hpcinv.physics.tem.waveform import check_waveform, pulse_before, standard
from hpcinv.tables.text import read_text, required_number

_SCHEMES = {"boxcar": False, "areaundercurve": False, "lineartaper": True}  # is it tapered?


class _File:
    def __init__(self, path: Path, text: str) -> None:
        self.path, self.text = path, re.sub(r"//.*", "", text)

    def word(self, key: str) -> str:
        found = re.search(rf"(?mi)^[ \t]*{key}[ \t]*=(.*)", self.text)
        return found[1].strip() if found else ""

    def numbers(self, key: str) -> list[float]:
        return [required_number(word, f"{self.path}, {key}") for word in self.word(key).split()]

    def value(self, key: str, default: float | None = None) -> float:
        values = self.numbers(key) or [np.nan if default is None else default]
        if len(values) > 1 or not np.isfinite(values[0]):
            raise InputError(f"{self.path}: needs one number for {key}")
        return values[0]

    def block(self, name: str) -> str | None:
        found = re.search(rf"(?si)\b{name}\s+begin(.*?)\b{name}\s+end", self.text)
        return found[1] if found else None

    def pairs(self, name: str) -> Array:
        if (text := self.block(name)) is None:
            raise InputError(f"{self.path}: needs a block from '{name} Begin' to '{name} End'")
        if other := waveform_file(self.path, text):
            text = read_text(other)
        words = re.sub(r"//.*", "", text).replace(",", " ").split()
        if len(words) % 2 or not words:
            raise InputError(f"{self.path}: {name} needs two numbers in each row")
        return np.reshape(
            [required_number(word, f"{self.path}, {name}") for word in words], (-1, 2)
        )


def waveform_file(path: Path, text: str) -> Path | None:
    file = _File(path, text).word("File")
    return path.parent / file.replace("\\", "/").rpartition("/")[2] if file else None


def read_stm(path: Path, text: str, number: int) -> System:
    """`number` is its place among the files of its system, from 1."""
    file = _File(path, text)
    _refuse_what_is_not_modelled(file)
    times, frequency = (
        file.pairs("WindowTimes") + file.value("TimeShift", 0),
        file.value("BaseFrequency"),
    )
    if len(times) != file.value("NumberOfWindows", len(times)) or frequency <= 0:
        raise InputError(
            f"{path}: NumberOfWindows must count the rows, and BaseFrequency be above zero"
        )
    check_waveform(rows := file.pairs("WaveFormCurrent"), str(path))
    is_b = file.word("OutputType").lower() == "b"
    waveform, size = standard(pulse_before(rows, float(np.median(times)), 0.5 / frequency), is_b)
    for key in ("NumberOfTurns", "PeakCurrent", "LoopArea"):
        size *= file.value(key, 1)
    moment = _moment(f"{file.word('Name')} {path.stem}", number)
    system = System(loop=table_of(Loop, str(path), radius=file.value("ModellingLoopRadius", 0)))
    system.needs_receiver = (
        not file.value("ModellingLoopRadius", 0) or "skytem" in file.word("Name").lower()
    )
    for component in "zx":
        if scaling := size * file.value(f"{component}OutputScaling", 1):
            keys = table_of(
                Channel,
                str(path),
                name=f"{moment}_X" if moment and component == "x" else moment or component.upper(),
                component=component,
                quantity="B" if is_b else "dB/dt",
                waveform=waveform,
                times=times,
                tapered=_SCHEMES[file.word("WindowWeightingScheme").lower() or "boxcar"] or None,
                base_frequency=frequency,
                filters=_filters(file),
            )
            system.channels.append(SystemChannel(keys, number, 1 / abs(scaling)))
    return system


def _refuse_what_is_not_modelled(file: _File) -> None:
    if "frequency" in file.word("Type").lower():
        raise InputError(f'{file.path}: is of a frequency-domain system; those need kind = "fdem"')
    if file.block("WaveformReceived") is not None:
        raise InputError(
            f"{file.path}: a measured system response (WaveformReceived) is not modelled"
        )
    for key, known in (
        ("SecondaryFieldNormalisation", ["none"]),
        ("WindowWeightingScheme", _SCHEMES),
        ("OutputType", ["b", "db/dt"]),
    ):
        if file.word(key).lower() not in ("", *known):
            raise InputError(f"{file.path}: {key} = {file.word(key)[:40]} is not modelled")


def _moment(name: str, number: int) -> str:
    for moment, word in (("LM", "low"), ("HM", "high")):
        if re.search(rf"(?i:{word}\W*moment)|{moment}|(?<![a-z]){moment.lower()}(?![a-z])", name):
            return moment
    return f"S{number}" if number > 1 else ""


def _filters(file: _File) -> list[Filter]:
    """The order n means n stages of the first order."""
    cutoffs, orders = file.numbers("CutOffFrequency"), file.numbers("Order")
    if len(cutoffs) != len(orders) or not np.isfinite(orders).all():
        raise InputError(f"{file.path}: each CutOffFrequency needs its Order")
    pairs = zip(cutoffs, orders, strict=True)
    return [stage for pair in pairs for stage in first_order_stages(*pair, str(file.path))]
