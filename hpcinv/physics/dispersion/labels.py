"""The wave, the type of velocity and the mode, as names, cells and comments state them."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hpcinv.base import limits
from hpcinv.base.errors import InputError
from hpcinv.physics.dispersion.keys import DispersionData
from hpcinv.physics.dispersion.measurements import UNSTATED, VELOCITIES, WAVES
from hpcinv.tables.text import number

Label = dict[str, Any]  # by the keys wave, velocity and mode

_ORDINALS = {"fundamental": 0, "first": 1, "1st": 1, "second": 2, "2nd": 2, "third": 3, "3rd": 3}
_FILLERS = r"waves?|dispersion|curves?|velocit(y|ies)|slowness|modes?|higher|overtone|s|\d+"
_WORDS = {
    "wave": {"rayleigh": "rayleigh", "love": "love"},
    "velocity": {"phase": "phase", "group": "group"},
}


def label_in(text: str) -> tuple[Label, bool]:
    """What a text says beyond doubt, and whether it says nothing else, as "Rayleigh mode 1"."""
    words = re.findall(r"[^\W_]+", text.lower())
    label: Label = {}
    for key, meanings in _WORDS.items():
        if len(found := {meanings[word] for word in words if word in meanings}) == 1:
            label[key] = found.pop()
    numbered = re.findall(r"\b(?:mode|rayleigh|love|overtone) (\d{1,3})\b", " ".join(words))
    if len(modes := {*map(int, numbered), *(_ORDINALS[w] for w in words if w in _ORDINALS)}) == 1:
        label["mode"] = modes.pop()
    known = "|".join([_FILLERS, *_ORDINALS, *_WORDS["wave"], *_WORDS["velocity"]])
    return label, bool(label) and all(re.fullmatch(known, word) for word in words)


def label_in_cell(cell: str, key: str) -> Label | None:
    """Of a column for that key. None if it makes no sense there."""
    if key == "mode" and (value := number(cell.replace(",", "."))) is not None:
        return {"mode": int(value)} if value in range(limits.MODE + 1) else None
    if short := re.fullmatch(r"([RL]?)([CU]?)M?(\d{0,2})", cell.upper()):
        parts = WAVES.get(short[1]), VELOCITIES.get(short[2]), int(short[3]) if short[3] else None
        label = {k: v for k, v in zip(UNSTATED, parts, strict=True) if v is not None}
        return label if key == "mode" or not cell.isdigit() else None
    label, is_pure = label_in(cell)
    return label if is_pure else None


def one_label(
    labels: Sequence[tuple[Any, ...]], settings: DispersionData, path: Path
) -> tuple[str, str, int]:
    """Of the (wave, velocity, mode) that a curve may be, the one that the keys leave."""
    keys = settings.wave, settings.velocity, settings.mode
    left = [
        label
        for label in dict.fromkeys(labels)
        if all(key in (None, own) or own == "" for key, own in zip(keys, label, strict=True))
    ] or labels[:1]
    if len(left) > 1:
        names = " or ".join(f"{wave} mode {mode:g}" for wave, _, mode in left)
        raise InputError(f"{path}: a curve may be {names}; choose with the keys wave and mode")
    wave, velocity, mode = left[0] if left else UNSTATED.values()
    is_known = wave in ("", *WAVES.values()) and velocity in ("", *VELOCITIES.values())
    if not (is_known and mode in range(-1, limits.MODE + 1)):
        raise InputError(
            f"{path}: '{wave} {velocity} {mode}' is no wave, type of velocity and mode"
        )
    return str(wave), str(velocity), int(str(mode).removesuffix(".0"))
