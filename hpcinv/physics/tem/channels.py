"""A system's channels as the run file amends them, and which of their gates can be fitted."""

import dataclasses

import numpy as np
from msgspec.structs import replace

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError, suggestion
from hpcinv.base.phrases import counted
from hpcinv.config.schema import filled_from
from hpcinv.physics.tem.keys import Channel, TEMData
from hpcinv.physics.tem.system import System, SystemChannel
from hpcinv.physics.tem.timing import gate_spans
from hpcinv.physics.tem.waveform import check_waveform, last_pulse, standard, with_ramp

SLACK = 1e-9  # s; files round their times


def amended(system: System, settings: TEMData) -> System:
    """A table of `channels` amends the system's channel of that name, or else adds one."""
    channels = {each.name.lower(): each for each in system.channels}
    for i, given in enumerate(settings.channels):
        in_order = system.channels[i].name if i < len(system.channels) else f"ch{i + 1}"
        name = given.name or in_order
        if own := channels.get(name.lower()):
            keys = filled_from(replace(given, name=own.name), own.keys)
            channels[name.lower()] = dataclasses.replace(own, keys=keys)
        elif given.waveform and given.times:
            channels[name.lower()] = SystemChannel(replace(given, name=name), i + 1)
        else:
            known = [each.name for each in system.channels]
            advice = f"; {suggestion(name, known)}" if known else ""
            raise InputError(f"channels[{i}]: '{name}' needs a waveform and times{advice}")
    kept = [_completed(each, settings) for each in channels.values() if not each.keys.exclude]
    if not kept:
        raise InputError(f"{settings.file}: no channel is left to fit")
    return dataclasses.replace(system, channels=kept, loop=settings.loop or system.loop)


def _completed(channel: SystemChannel, settings: TEMData) -> SystemChannel:
    keys, where = channel.keys, f"channel {channel.name}"
    if not (keys.waveform and keys.times):
        raise InputError(f"{where}: needs a waveform and times")
    check_waveform(rows := np.array(keys.waveform), where)
    if not rows[-1, 1]:
        rows = last_pulse(rows)[0]
        rows = rows[: np.flatnonzero(rows[:, 1])[-1] + 2]
    rows = with_ramp(rows, settings.ramp) if settings.ramp else rows
    if rows[-1, 0] == rows[-2, 0] and not any(each.waveform for each in settings.channels):
        raise InputError(f"{settings.file}: gives no turn-off time; set ramp, in seconds")
    spans = gate_spans(keys)
    if (np.diff(spans) < 0).any() or (np.diff(spans.mean(axis=1)) <= 0).any():
        raise InputError(f"{where}: the times of the gates must rise")
    keys = replace(
        keys,
        component=keys.component or "z",
        quantity=keys.quantity or "dB/dt",
        waveform=standard(rows, keys.quantity == "B")[0].tolist(),
        times=spans.tolist(),
    )
    return dataclasses.replace(channel, keys=keys)


def modelled_gates(keys: Channel) -> Array:
    """Those that lie wholly between the end of the ramp and the next pulse."""
    (opens, closes), time = gate_spans(keys).T, np.array(keys.waveform)[:, 0]
    margin = (closes - opens) * bool(keys.tapered)
    following = time[0] + 0.5 / keys.base_frequency if keys.base_frequency else np.inf
    is_after = (opens - margin >= time[-1] - SLACK) & (closes > time[-1] + SLACK)
    return is_after & (closes + margin <= following + SLACK + 1e-3 * (closes - time[-1]))


def usable_gates(channel: SystemChannel, settings: TEMData, notes: list[str]) -> Array:
    """Those that are modelled, and chosen."""
    spans, keys = gate_spans(channel.keys), channel.keys
    number, centre = 1 + np.arange(len(spans)), spans.mean(axis=1)
    (first, last), (start, end) = keys.gates or (1, len(spans)), settings.time or (-np.inf, np.inf)
    if last > len(spans):
        raise InputError(f"channel {channel.name}: gates asks for number {last} of {len(spans)}")
    kept = (number >= first) & (number <= last) & (centre >= start) & (centre <= end)
    for is_sound, why in (
        (modelled_gates(keys), "within the pulse"),
        (spans[:, 0] >= channel.earliest - SLACK, "before the receiver is ready"),
        (
            (spans[:, 0] >= channel.settles) | bool(settings.time),
            "near the ramp; the key time keeps them",
        ),
    ):
        if lost := np.sum(kept & ~is_sound):
            notes.append(f"{channel.name}: left out, {counted(lost, 'gate')} {why}")
        kept &= is_sound
    return kept
