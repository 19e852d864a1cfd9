"""What a SAC header says of a receiver function. Its writers disagree on what each field holds."""

import re
from pathlib import Path

import numpy as np

from hpcinv.base.errors import InputError
from hpcinv.physics.rf.keys import COMPONENTS
from hpcinv.physics.rf.sac import Sac
from hpcinv.physics.rf.trace import Trace

KM_PER_DEGREE = 111.195
NEAR_ONSET = 2.0  # s
TELESEISMIC = 0.09  # s/km; P from beyond 30 degrees has less, and S has more
_LOCATION = {"longitude": "stlo", "latitude": "stla", "elevation": "stel"}


class OtherTrace(InputError):
    """A sound file, of another wave or component than is wanted."""


def trace_of(sac: Sac, path: Path, phase: str | None) -> Trace:
    """`phase` is that of the run file, if it names one."""
    head, words = sac.numbers, sac.words
    time = head["b"] + head["delta"] * np.arange(len(sac.amplitude))
    trace = Trace(time, sac.amplitude, writer="an unknown program", station=sac.station)
    trace.back_azimuth = head.get("baz")
    trace.location = {name: head[key] for name, key in _LOCATION.items() if key in head}
    if any(re.fullmatch("s|sks|scs", words[key]) for key in ("ka", "kuser1")):
        trace.phase = "S"
    _take_writer(trace, sac, path)
    if phase and trace.phase not in (None, phase):
        raise OtherTrace(f"{path}: is a receiver function of {trace.phase}, and not of {phase}")
    trace.phase = phase or trace.phase or "P"
    _take_component(trace, words["kcmpnm"].upper(), path)
    return trace


def _take_writer(trace: Trace, sac: Sac, path: Path) -> None:
    head, words, peak = sac.numbers, sac.words, abs(sac.amplitude).argmax()
    if words["kuser0"] == "rftn":
        trace.writer, trace.slowness, trace.gauss = "CPS", head.get("user4"), head.get("user0")
        trace.normalisation, trace.components = "area", "R/Z"
        trace.mirrored = trace.negated = False
        is_steep = (trace.slowness or 0) < TELESEISMIC  # no field tells S from P
        has_direct_p = abs(trace.time[peak]) < NEAR_ONSET and sac.amplitude[peak] > 0
        if is_steep == has_direct_p and not trace.phase:
            trace.phase = "P" if is_steep else "S"
            trace.notes += ["its slowness and its main pulse show an S wave"] * (not is_steep)
    elif words["kuser0"] == "ray para":
        trace.writer, trace.slowness, trace.gauss = "seispy", head.get("user0"), head.get("user1")
        trace.normalisation, trace.components = "area", "R/Z"
        trace.phase = trace.phase or ("P" if words["ka"] == "p" else None)
        trace.mirrored, trace.negated = True, None if words["kcmpnm"].endswith("l") else True
    elif words["kuser0"] == "rf" or (not words["kuser0"] and words["kuser1"] in ("p", "s")):
        _from_rf_package(trace, sac, path)  # whose stacks lose kuser0
    elif abs(head.get("a", np.inf) - trace.time[peak]) < NEAR_ONSET and trace.time[0] >= 0:
        trace.move_onset(head["a"], "header a says")


def _from_rf_package(trace: Trace, sac: Sac, path: Path) -> None:
    """It stores neither its filter nor its normalisation."""
    head, words = sac.numbers, sac.words
    if not words["kuser1"].startswith(("p", "s")) or "a" not in head:
        raise InputError(f"{path}: is not a receiver function with its onset in header a")
    trace.writer, trace.phase = "the rf package", trace.phase or words["kuser1"][0].upper()
    trace.slowness = head["user1"] / KM_PER_DEGREE if "user1" in head else None
    trace.mirrored, trace.negated = True, False
    trace.move_onset(head["a"], "header a says")
    if words["kuser2"]:
        trace.notes.append(
            "its moveout was corrected, so slowness must be that of the correction (rf's default "
            "is 0.0576 s/km); multiples are then a little out of place"
        )


def _take_component(trace: Trace, name: str, path: Path) -> None:
    """A writer's conventions of time and sign are those of its S receiver functions."""
    is_s, ratio = trace.phase == "S", COMPONENTS[str(trace.phase)][0]
    wanted, word, rotated, others = (
        ("Z", "vertical", "L", "RQ") if is_s else ("R", "radial", "Q", "ZL")
    )
    letter = name[:1] if name in ("RADIAL", "VERTICAL") or name.startswith("TRANS") else name[-1:]
    if not is_s:
        trace.mirrored = trace.negated = None
    if letter == rotated:
        trace.components = None
    elif letter == wanted or (trace.components and letter not in (*others, "T")):
        trace.components = ratio
    elif letter in (*others, "T"):
        raise OtherTrace(f"{path}: holds the component {name}, not the {word} one")
    if re.fullmatch(r"\w{0,2}[NE12]", name):
        trace.warnings.append(f"the component is {name}, and is taken for the {word} one")
