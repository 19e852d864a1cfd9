"""Receiver functions in binary SAC files. Their writers disagree on what each header holds."""

from pathlib import Path

import numpy as np

from hpcinv.base.errors import InputError
from hpcinv.physics.rf.trace import Trace

HEADER_BYTES = 632
KM_PER_DEGREE = 111.195
_UNSET = -12345
# Places among the 70 floats, the 40 integers that follow, and the 8-byte words after those.
_FLOATS = {"delta": 0, "b": 5, "a": 8} | {f"user{i}": 40 + i for i in range(10)}
_VERSION, _COUNT, _EVEN = 6, 9, 35
_WORDS = {"kuser0": 17, "kuser1": 18, "kcmpnm": 20}


def byte_order(raw: bytes) -> str | None:
    """That of a SAC file, which its header version shows; None for any other file."""
    for order in "<>" if len(raw) >= HEADER_BYTES else "":
        if np.frombuffer(raw, f"{order}i4", 40, 280)[_VERSION] in (6, 7):
            return order
    return None


def parse_sac(path: Path, raw: bytes, order: str) -> Trace:
    floats = np.frombuffer(raw, f"{order}f4", 70)
    integers = np.frombuffer(raw, f"{order}i4", 40, 280)
    # Through the shortest decimal form, so that 0.05 does not become 0.0500000007.
    head = {k: float(str(floats[i])) for k, i in _FLOATS.items() if floats[i] != _UNSET}
    head = {key: value for key, value in head.items() if np.isfinite(value)}
    words = {k: raw[440 + 8 * i :][:8].decode("latin-1").strip(" \0") for k, i in _WORDS.items()}
    count = int(integers[_COUNT])
    if not 0 < count <= (len(raw) - HEADER_BYTES) // 4:
        raise InputError(f"{path}: the header promises {count} samples; is the file cut short?")
    if not integers[_EVEN] or head.get("delta", 0) <= 0 or "b" not in head:
        raise InputError(f"{path}: is not an evenly sampled trace with delta and b set")
    if words["kcmpnm"].upper()[-1:] in ("T", "L") and words["kcmpnm"].upper() != "RADIAL":
        raise InputError(f"{path}: holds the component {words['kcmpnm']}, not the radial one")
    amplitude = np.frombuffer(raw, f"{order}f4", count, HEADER_BYTES).astype(float)
    time = head["b"] + head["delta"] * np.arange(count)
    trace = Trace(time, amplitude, writer="an unknown program")
    _interpret(trace, head, words, path)
    return trace


def _interpret(trace: Trace, head: dict[str, float], words: dict[str, str], path: Path) -> None:
    if words["kuser0"] == "Rftn":
        trace.writer, trace.slowness, trace.gauss = "CPS", head.get("user4"), head.get("user0")
        trace.normalisation, trace.components = "area", "R/Z"
    elif words["kuser0"] == "Ray Para":
        trace.writer, trace.slowness, trace.gauss = "seispy", head.get("user0"), head.get("user1")
        trace.normalisation, trace.components = "area", "R/Z"
    elif words["kuser0"] == "rf":  # stores neither its filter nor its normalisation
        if words["kuser1"] != "P" or "a" not in head:
            raise InputError(f"{path}: is not a P receiver function with its onset in header a")
        trace.writer, trace.time = "the rf package", trace.time - head["a"]
        trace.slowness = head["user1"] / KM_PER_DEGREE if "user1" in head else None
    if words["kcmpnm"].upper().endswith("Q"):
        trace.components = None
    elif words["kcmpnm"].upper().endswith("R"):
        trace.components = "R/Z"
