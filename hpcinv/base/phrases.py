"""Numbers, counts and lists as people read them."""

from collections.abc import Sequence
from typing import Any


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def rounded(value: float) -> str:
    """To three digits, with no exponent: 17,900."""
    return f"{significant(value, 3):,.10g}"


def duration(seconds: float) -> str:
    """40 s, 12 min, 3.5 h."""
    if seconds < 100:
        return f"{seconds:.{1 if seconds < 10 else 0}f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def counted(number: int, noun: str) -> str:
    """1 chain, 4 chains."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Sequence[object], most: int = 20, separator: str = ", ") -> str:
    """The first few, and how many more there are."""
    more = f"{separator}and {len(items) - most} more" if len(items) > most else ""
    return separator.join(map(str, items[:most])) + more


def span(value: Any) -> str:
    """1.73, or 1.6 to 1.9."""
    return " to ".join(f"{end:g}" for end in (value if isinstance(value, tuple) else [value]))
