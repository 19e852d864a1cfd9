"""What a SAC header says of a receiver function. Its writers disagree on what each field holds."""

import re
from pathlib import Path

import numpy as np

from hpcinv.base.errors import InputError
from hpcinv.physics.rf.sac import Sac
from hpcinv.physics.rf.trace import Trace

KM_PER_DEGREE = 111.195
NEAR_ONSET = 2.0  # s
SEA_FLOOR = -500.0  # m; no land lies lower


def trace_of(sac: Sac, path: Path) -> Trace:
    head, words, amplitude = sac
    time = head["b"] + head["delta"] * np.arange(len(amplitude))
    trace = Trace(time, amplitude, writer="an unknown program")
    if any(re.fullmatch("s|sks|scs", words[key]) for key in ("ka", "kuser1")):
        raise InputError(f"{path}: is an S receiver function, and hpcinv models only those of P")
    if words["kuser0"] == "rftn":
        trace.writer, trace.slowness, trace.gauss = "CPS", head.get("user4"), head.get("user0")
        trace.normalisation, trace.components = "area", "R/Z"
    elif words["kuser0"] == "ray para":
        trace.writer, trace.slowness, trace.gauss = "seispy", head.get("user0"), head.get("user1")
        trace.normalisation, trace.components = "area", "R/Z"
    elif words["kuser0"] == "rf" or (not words["kuser0"] and words["kuser1"] == "p"):
        _from_rf_package(trace, sac, path)  # whose stacks lose kuser0
    elif abs(head.get("a", np.inf) - time[abs(amplitude).argmax()]) < NEAR_ONSET and time[0] >= 0:
        trace.move_onset(head["a"], "header a says")
    _take_component(trace, words["kcmpnm"].upper(), path)
    if head.get("stel", 0.0) < SEA_FLOOR:
        trace.warnings.append("the station lies on the sea floor, and hpcinv models no water layer")
    return trace


def _from_rf_package(trace: Trace, sac: Sac, path: Path) -> None:
    """It stores neither its filter nor its normalisation."""
    head, words, _ = sac
    if not words["kuser1"].startswith("p") or "a" not in head:
        raise InputError(f"{path}: is not a P receiver function with its onset in header a")
    trace.writer = "the rf package"
    trace.slowness = head["user1"] / KM_PER_DEGREE if "user1" in head else None
    trace.move_onset(head["a"], "header a says")
    if words["kuser2"]:
        trace.notes.append(
            "its moveout was corrected, so slowness must be that of the correction (rf's default "
            "is 0.0576 s/km); multiples are then a little out of place"
        )


def _take_component(trace: Trace, name: str, path: Path) -> None:
    if name.endswith("Q"):
        trace.components = None
    elif name.endswith("R") or name == "RADIAL":
        trace.components = "R/Z"
    elif name.endswith(("T", "L", "Z")) or name.startswith("TRANS"):
        raise InputError(f"{path}: holds the component {name}, not the radial one")
    elif re.fullmatch(r"\w{0,2}[NE12]", name):
        trace.warnings.append(f"the component is {name}, and is taken for the radial one")
