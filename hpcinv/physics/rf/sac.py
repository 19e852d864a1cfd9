"""SAC files, binary and alphanumeric."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.tables.text import fortran_numbers

HEADER_BYTES = 632
_UNSET = -12345
# Places among the 70 floats, the 40 integers that follow, and the 8-byte words after those.
_FLOATS = {"delta": 0, "b": 5, "a": 8, "stla": 31, "stlo": 32, "stel": 33, "baz": 52}
_FLOATS |= {f"user{i}": 40 + i for i in range(10)}
_VERSION, _COUNT, _EVEN = 6, 9, 35
_WORDS = {"kstnm": 0, "ka": 5, "kuser0": 17, "kuser1": 18, "kuser2": 19, "kcmpnm": 20}
_NUMBER_LINES, _WORD_LINES = 22, 8  # of the alphanumeric header


class Sac(NamedTuple):
    numbers: dict[str, float]  # those of the header that are set
    words: dict[str, str]  # in lower case; empty where not set
    station: str  # as it is spelt
    amplitude: Array


def byte_order(raw: bytes) -> str | None:
    """That of a binary SAC file, which its header version shows; None for any other file."""
    for order in "<>" if len(raw) >= HEADER_BYTES else "":
        if np.frombuffer(raw, f"{order}i4", 40, 280)[_VERSION] in (6, 7):
            return order
    return None


def is_alphanumeric(text: str) -> bool:
    lines = [line.split() for line in text[:10_000].split("\n") if line.strip()]
    has_version = len(lines) > _NUMBER_LINES and lines[15][1:2] in (["6"], ["7"])
    return has_version and all(len(line) == 5 for line in lines[14:22]) and "-12345" in text[:3000]


def parse_binary(path: Path, raw: bytes, order: str) -> Sac:
    # Through the shortest decimal form, so that 0.05 does not become 0.0500000007.
    floats = [float(str(value)) for value in np.frombuffer(raw, f"{order}f4", 70)]
    integers = np.frombuffer(raw, f"{order}i4", 40, 280).tolist()
    samples = np.frombuffer(raw, f"{order}f4", (len(raw) - HEADER_BYTES) // 4, HEADER_BYTES)
    return _checked(path, floats, integers, raw[440:HEADER_BYTES].decode("latin-1"), samples)


def parse_alphanumeric(path: Path, text: str) -> Sac:
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip()]

    def numbers(part: list[tuple[int, str]]) -> list[float]:
        return [x for n, line in part for x in fortran_numbers(line, f"{path}, line {n}")]

    head, after = numbers(lines[:_NUMBER_LINES]), _NUMBER_LINES + _WORD_LINES
    if len(head) != 110:
        raise InputError(f"{path}: its SAC header has {len(head)} numbers, not 110")
    words = "".join(line.ljust(24)[:24] for _, line in lines[_NUMBER_LINES:after])
    return _checked(path, head[:70], head[70:], words, np.array(numbers(lines[after:])))


def _checked(
    path: Path, floats: list[float], integers: list[float], text: str, samples: Array
) -> Sac:
    head = {k: floats[i] for k, i in _FLOATS.items() if floats[i] != _UNSET}
    head = {key: value for key, value in head.items() if np.isfinite(value)}
    words = {k: text[8 * i :][:8].strip(" \0").lower() for k, i in _WORDS.items()}
    count = integers[_COUNT]
    if not 0 < count <= len(samples):
        raise InputError(f"{path}: the header promises {count:g} samples; is the file cut short?")
    if not integers[_EVEN] or head.get("delta", 0) <= 0 or "b" not in head:
        raise InputError(f"{path}: is not an evenly sampled trace with delta and b set")
    words = {key: re.sub(rf"^{_UNSET}.*", "", word) for key, word in words.items()}
    station = text[:8].strip(" \0") if words["kstnm"] else ""
    return Sac(head, words, station, samples[: int(count)].astype(float))
