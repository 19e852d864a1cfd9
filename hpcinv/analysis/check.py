"""One part of the verdict on a run."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """`message` says what was found and, if it has not `passed`, what to do about it."""

    passed: bool
    message: str

    @classmethod
    def of(cls, faults: list[str], failed: str, well: str, remarks: Sequence[str] = ()) -> "Check":
        start = f"{failed}: {' '.join(faults)}" if faults else well
        return cls(not faults, " ".join([start, *remarks]))
