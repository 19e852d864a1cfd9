"""The log: timestamped lines on standard output, through the logger named "hpcinv"."""

import logging
import sys


class _Lines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if logging.getLogger().handlers:  # the calling program has a log of its own
            return
        mark = "WARNING: " if record.levelno >= logging.WARNING else ""
        print(self.format(record), mark + record.getMessage(), file=sys.stdout, flush=True)


log = logging.getLogger("hpcinv")
log.setLevel(log.level or logging.INFO)
_handler = _Lines()
_handler.setFormatter(logging.Formatter("%(asctime)s", "%Y-%m-%d %H:%M:%S"))
log.addHandler(_handler)


def duration(seconds: float) -> str:
    """A time span for people: 40 s, 12 min, 3.5 h."""
    if seconds < 100:
        return f"{seconds:.{1 if seconds < 10 else 0}f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def counted(number: int, noun: str) -> str:
    """1 chain, 4 chains."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def rounded(value: float) -> str:
    """To three digits, with no exponent: 17,900."""
    return f"{float(f'{value:.3g}'):,.10g}"


def listed(numbers: list[int]) -> str:
    more = f" and {len(numbers) - 20} more" if len(numbers) > 20 else ""
    return ", ".join(map(str, numbers[:20])) + more
