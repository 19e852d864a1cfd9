"""Reading the files in the key `system`, and finding them beside the data."""

import json
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from hpcinv.base.errors import InputError
from hpcinv.config.parse import converted
from hpcinv.physics.choice import Choice, Remediable
from hpcinv.physics.tem.gex import read_gex
from hpcinv.physics.tem.keys import Channel, TEMData
from hpcinv.physics.tem.stm import read_stm
from hpcinv.physics.tem.system import System, SystemChannel, table_of
from hpcinv.tables.text import read_text

SUFFIXES = (".gex", ".stm", ".json", ".sr2")
_GEX, _STM = r"(?mi)^\s*\[general]", r"(?mi)^\s*system\s+begin"
_LARGEST = 2**24  # bytes


def system_paths(settings: TEMData) -> list[str]:
    return [settings.system] if isinstance(settings.system, str) else settings.system or []


def read_system(settings: TEMData, folder: Path) -> System:
    """An empty one, if the run file itself describes the channels."""
    paths = [folder / name for name in system_paths(settings)]
    if not paths and not any(each.waveform for each in settings.channels):
        raise _lack_of_system(settings, folder)
    whole, *others = [_read_one(path, i) for i, path in enumerate(paths, 1)] or [System()]
    for path, other in zip(paths[1:], others, strict=True):
        if other.loop != whole.loop and not settings.loop:
            raise InputError(f"{path}: has another loop than {paths[0].name}")
        whole.channels += other.channels
        whole.needs_receiver |= other.needs_receiver
    if len({each.name.lower() for each in whole.channels}) < len(whole.channels):
        raise InputError(f"{paths[-1]}: repeats a channel of another file in system")
    return whole


def _read_one(path: Path, number: int) -> System:
    if path.suffix.lower() == ".sr2":
        raise InputError(f"{path}: a measured system response is not modelled; name only the .gex")
    text = read_text(path, _LARGEST)
    if re.search(_GEX, text):
        return read_gex(path, text)
    if re.search(_STM, text):
        return read_stm(path, text, number)
    if text.lstrip().startswith("{"):
        return _read_json(path, text)
    raise InputError(f"{path}: is no time-domain system file; expected a .gex, an .stm or JSON")


def _read_json(path: Path, text: str) -> System:
    """By name, the arguments of hpcinv.forward.tem for each channel, and perhaps a noise_floor."""
    try:
        tables: dict[str, dict[str, Any]] = {n: dict(keys) for n, keys in json.loads(text).items()}
        rigs = [
            [keys.pop(k, None) for k in ("loop", "receiver", "height")] for keys in tables.values()
        ]
        loop, receiver, _ = rigs[0]
    except (ValueError, TypeError, IndexError, RecursionError):
        raise InputError(f"{path}: expected JSON with a table for each channel") from None
    if any(rig[:2] != rigs[0][:2] for rig in rigs):
        raise InputError(f"{path}: all channels must have the same loop and receiver")
    keys = table_of(TEMData, str(path), file="", loop=loop, receiver=receiver)
    system = System(loop=keys.loop, receiver=receiver)
    for number, (name, own) in enumerate(tables.items(), 1):
        own |= {
            "name": name,
            "times": own.pop("gates", None),
            "floor": own.pop("noise_floor", None),
        }
        channel = converted(own, Channel, f"{path}, {name[:40]}")
        system.channels.append(SystemChannel(channel, number))
    return system


def _lack_of_system(settings: TEMData, folder: Path) -> InputError:
    """A .gex beside the data that has their name, or is the only one, is evidently theirs."""
    data, message = Path(settings.file), "set system to its .gex, or to a list of its .stm files"
    message = f"{folder / data}: does not describe its waveform and gates; {message}"
    found: dict[str, list[str]] = {suffix: [] for suffix in SUFFIXES[:3]}
    for path in sorted((folder / data).parent.iterdir()):
        with suppress(InputError):
            if path.suffix.lower() in found and _read_one(path, 1).channels:
                found[path.suffix.lower()].append(os.fspath(data.with_name(path.name)))
    twins = [name for name in found[".gex"] if Path(name).stem == data.stem]
    moments = _evident(found[".stm"], folder)
    for names in (twins, found[".gex"], moments, found[".json"]):
        if len(names) == 1 or (names and names is moments):
            choice = Choice(
                names[0] if len(names) == 1 else names, "the system that lies beside the data", True
            )
            return Remediable(f"{message}, such as {names[0]}", settings.name, {"system": choice})
        if names:
            break
    return InputError(message)


def _evident(names: list[str], folder: Path) -> list[str]:
    """One .stm file, or one each of a low and a high moment."""
    by_moment: dict[str, list[str]] = {}
    for name in names:
        by_moment.setdefault(_read_one(folder / name, 1).channels[0].name, []).append(name)
    pair = by_moment.get("LM", []) + by_moment.get("HM", [])
    return (
        pair
        if len(pair) == 2 == len(by_moment.keys() & {"LM", "HM"})
        else names * (len(names) == 1)
    )
