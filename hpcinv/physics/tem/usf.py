"""The Universal Sounding Format, as WalkTEM and sTEM write it."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.physics.tem.ground import GroundSounding
from hpcinv.physics.tem.keys import Channel, Filter, Loop
from hpcinv.physics.tem.loops import rectangle
from hpcinv.physics.tem.system import System, SystemChannel, first_order_stages, table_of
from hpcinv.physics.tem.waveform import check_waveform, last_pulse
from hpcinv.tables.text import number, required_number

SIGNATURE = r"(?mi)^\s*/+\s*usf\s*:"
_ARRAYS = {"FIXED": False, "CENTRAL": False, "COINCIDENT": True, "SINGLE": True}  # one loop?
FEWEST_SWEEPS = 3  # whose scatter gives an error


@dataclass
class _Sweep:
    """Its keys include those of its sounding and of the file, in capitals."""

    where: str
    line: int
    keys: dict[str, str]
    names: list[str] = field(default_factory=list)
    rows: list[list[float]] = field(default_factory=list)

    def numbers(self, key: str) -> list[float]:
        words = self.keys.get(key, "").replace(",", " ").split()
        if not words or words[0] == self.keys.get("DUMMY"):
            return []
        values = [required_number(word, f"{self.where}, {key}") for word in words]
        if not np.isfinite(values).all():
            raise InputError(f"{self.where}: {key} must be finite")
        return [] if values[0] == number(self.keys.get("DUMMY", "")) else values

    def value(self, key: str, default: float | None = None) -> float:
        if (value := [*self.numbers(key), default][0]) is None:
            raise InputError(f"{self.where}: needs {key}")
        return value

    def column(self, name: str) -> Array:
        values = np.array(
            [row[self.names.index(name)] if name in self.names else np.nan for row in self.rows]
        )
        return np.where(values == number(self.keys.get("DUMMY", "")), np.nan, values)


def read_usf(path: Path, text: str) -> list[GroundSounding]:
    soundings = [
        [s for s in own if s.rows and not s.value("SWEEP_IS_NOISE", 0)]
        for own in _sweeps(path, text)
    ]
    if not (soundings := [own for own in soundings if own]):
        raise InputError(f"{path}: is in the Universal Sounding Format, but has no sweep with data")
    return [_sounding(own, i) for i, own in enumerate(soundings, 1)]


def _sweeps(path: Path, text: str) -> list[list[_Sweep]]:
    """By sounding. After some rows, any key but a sweep's own number begins a new sounding."""
    soundings, of_file, of_sounding = [list[_Sweep]()], dict[str, str](), dict[str, str]()
    sweep: _Sweep | None = None
    for n, line in enumerate(text.split("\n"), 1):
        if pair := re.match(r"\s*(/+)\s*(\w+)\s*:(.*)", line):
            key, value = pair[2].upper(), pair[3].strip().strip("'\"")
            if len(pair[1]) > 1:
                of_file[key] = value
                continue
            if sweep and sweep.rows and key != "SWEEP_NUMBER":
                soundings, of_sounding, sweep = [*soundings, []], {}, None
            if key == "SWEEP_NUMBER":
                soundings[-1].append(sweep := _Sweep(f"{path}, line {n}", n, of_file | of_sounding))
            (sweep.keys if sweep else of_sounding)[key] = value
        elif (words := re.findall(r"[^\s,;]+", line)) and words[0][0] not in "/!%#":
            if sweep is None:
                soundings[-1].append(sweep := _Sweep(f"{path}, line {n}", n, of_file | of_sounding))
            if not sweep.names:
                sweep.names = [word.upper() for word in words]
            elif len(words) != len(sweep.names):
                raise InputError(
                    f"{path}, line {n}: {len(words)} cells under {len(sweep.names)} names"
                )
            else:
                dummy, where = sweep.keys.get("DUMMY"), f"{path}, line {n}"
                sweep.rows.append(
                    [np.nan if w == dummy else required_number(w, where) for w in words]
                )
    return soundings


def _sounding(sweeps: list[_Sweep], count: int) -> GroundSounding:
    first, by_channel = sweeps[0], dict[int, list[_Sweep]]()
    system = _system(first)
    for sweep in sweeps:
        alike = [
            s
            for s in sweeps[: sweeps.index(sweep) + 1]
            if s.keys.get("FREQUENCY") == sweep.keys.get("FREQUENCY")
        ]
        by_channel.setdefault(round(sweep.value("CHANNEL", sweeps.index(alike[0]) + 1)), []).append(
            sweep
        )
    name = first.keys.get("SOUNDING_NAME") or first.keys.get("SOUNDING_NUMBER") or str(count)
    sounding = GroundSounding(name, first.line, system, {}, "V/(A m^2)")
    for channel, own in sorted(by_channel.items()):
        system.channels.append(_channel(own[0], channel, system))
        sounding.readings[system.channels[-1].name] = _stacked(own)
    x, y, z = [*first.numbers("LOCATION"), np.nan, np.nan, np.nan][:3]
    if first.keys.get("EPSG") == "4326":
        sounding.location = (
            {"longitude": x, "latitude": y, "elevation": z} if np.isfinite(x + y + z) else {}
        )
        x = y = np.nan
    sounding.position = x, y, z
    return sounding


def _system(sweep: _Sweep) -> System:
    array, sides = sweep.keys.get("ARRAY", "").upper(), sweep.numbers("LOOP_SIZE")
    if "TEM" not in array or array.split()[0] not in _ARRAYS:
        raise InputError(
            f"{sweep.where}: the array '{array[:40]}' is not modelled; loops of TEM are"
        )
    if sweep.keys.get("LENGTH_UNITS", "M").upper() != "M":
        raise InputError(f"{sweep.where}: LENGTH_UNITS must be M")
    if not sides:
        raise InputError(f"{sweep.where}: needs LOOP_SIZE")
    loop = table_of(Loop, sweep.where, corners=rectangle(sides[0], sides[:2][-1]))
    return System(loop=loop, receiver="coincident" if _ARRAYS[array.split()[0]] else _coil(sweep))


def _coil(sweep: _Sweep) -> list[float]:
    return [*[*sweep.numbers("COIL_LOCATION"), 0.0, 0.0][:2], 0.0]


def _channel(sweep: _Sweep, count: int, system: System) -> SystemChannel:
    if not {"TIME", "VOLTAGE"} <= set(sweep.names):
        raise InputError(f"{sweep.where}: needs the columns TIME and VOLTAGE")
    time, spans = (
        sweep.column("TIME")[:, None],
        np.c_[sweep.column("TIMEOPEN"), sweep.column("TIMECLOSE")],
    )
    widths = np.nan_to_num(sweep.column("WIDTH"))[:, None] * (-0.5, 0.5)
    spans = np.where(np.isnan(spans), time + widths, spans) + sweep.value("TIME_DELAY", 0)
    waveform, base_frequency = _waveform(sweep)
    offset = np.subtract(_coil(sweep), system.receiver if isinstance(system.receiver, list) else 0)
    keys = table_of(
        Channel,
        sweep.where,
        name=f"ch{count}",
        waveform=waveform,
        times=spans,
        base_frequency=base_frequency,
        filters=_filters(sweep),
        offset=offset if offset.any() else None,
    )
    channel = SystemChannel(keys, count, calibration=sweep.value("FIELD_SHIFT_FACTOR", 1))
    if (front := sweep.value("RX_FRONTGATE", 0)) > 0:
        channel.earliest = front + sweep.value("TIME_DELAY", 0)
    return channel


def _waveform(sweep: _Sweep) -> tuple[Array, float]:
    """With the base frequency. sTEM's FREQUENCY counts the pulses of both signs."""
    frequency = sweep.value("FREQUENCY", 0)
    frequency /= 2 if sweep.keys.get("INSTRUMENTTYPE", "").lower().startswith("stem") else 1
    if points := sweep.numbers("TX_RAMP"):
        check_waveform(rows := np.reshape(points[: len(points) // 2 * 2], (-1, 2)), sweep.where)
        pulse, half_period = last_pulse(rows)
        return pulse, 0.5 / half_period if half_period else frequency
    start = -abs(sweep.value("TX_TURNONTIME", 0)) or (-0.25 / frequency if frequency > 0 else -1.0)
    full = min(start + sweep.value("RAMP_TIME_ON", 0), 0)
    return np.array([[start, 0], [full, 1], [0, 1], [sweep.value("RAMP_TIME", 0), 0]]), frequency


def _filters(sweep: _Sweep) -> list[Filter]:
    values = sweep.numbers("LOW_PASS")
    pairs = zip(values[::2], values[1::2], strict=False)
    return [
        stage for pair in pairs if pair[0] > 0 for stage in first_order_stages(*pair, sweep.where)
    ]


def _stacked(sweeps: list[_Sweep]) -> tuple[Array, Array]:
    """The mean and its error, in V/(A m^2). It is the sweeps' own errors, or their scatter."""
    for sweep in sweeps:
        if not np.array_equal(sweep.column("TIME"), sweeps[0].column("TIME")):
            raise InputError(f"{sweep.where}: has other times than the first sweep of its channel")
    values, stated = np.array([_readings(sweep) for sweep in sweeps]).swapaxes(0, 1)
    count = np.isfinite(values).sum(axis=0)
    with np.errstate(all="ignore"):
        mean = np.nansum(values, axis=0) / count
        scatter = np.sqrt(np.nansum((values - mean) ** 2, axis=0) / (count - 1) / count)
        error = np.sqrt(np.nansum(stated**2, axis=0)) / count
    if len(known := np.flatnonzero(count >= FEWEST_SWEEPS)):  # a few sweeps give a rough scatter
        around = np.lib.stride_tricks.sliding_window_view(np.pad(scatter[known], 2, "edge"), 5)
        error[known] = np.fmax(error[known], np.fmax(np.median(around, axis=1), scatter[known]))
    return mean, np.where(error > 0, error, np.nan)


def _readings(sweep: _Sweep) -> tuple[Array, Array]:
    unit = re.sub(r"[\s()^*]", "", sweep.keys.get("VOLTAGE_UNITS", "").upper())
    if unit not in (
        divisors := {"V/AM2": "", "V/AMP": "COIL_SIZE", "V/A": "COIL_SIZE", "V/M2": "CURRENT"}
    ):
        raise InputError(f"{sweep.where}: VOLTAGE_UNITS must be V/AM2, V/AMP or V/M2")
    if (divisor := sweep.value(divisors[unit]) if divisors[unit] else 1) <= 0:
        raise InputError(f"{sweep.where}: {divisors[unit]} must be above zero")
    is_bad = (sweep.column("QUALITY") == 0) | (sweep.column("MASK") == 0)
    values = np.where(is_bad, np.nan, sweep.column("VOLTAGE") / divisor)
    error = np.fmax(sweep.column("ERROR_BAR") / 100 * abs(values), sweep.column("ST_DEV") / divisor)
    return values, np.where(np.isnan(values), np.nan, error)
