"""Requests to stop early: signals and a time limit. They only set a flag, which the sampler
reads between blocks of steps.
"""

import re
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from hpcinv.base.errors import InputError

_SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)
_UNITS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_NUMBER = r"(\d+\.?\d*|\.\d+)"
_TERM = f"{_NUMBER}(min|[smhd])"
_deadline = float("inf")


def stop_requested() -> bool:
    return time.monotonic() >= _deadline


def request_stop(after_seconds: float = 0.0) -> None:
    global _deadline
    _deadline = min(_deadline, time.monotonic() + after_seconds)


@contextmanager
def stoppable(max_seconds: float | None = None, for_good: bool = False) -> Iterator[None]:
    """A repeated signal changes nothing: schedulers send TERM twice. With `for_good`, signals are
    ignored after the block, so that a late one cannot spoil the exit status.
    """
    global _deadline
    earlier = {}
    if threading.current_thread() is threading.main_thread():
        earlier = {number: signal.signal(number, lambda *_: request_stop()) for number in _SIGNALS}
    if max_seconds is not None:
        request_stop(max_seconds)
    try:
        yield
    finally:
        _deadline = float("inf")
        for number, handler in earlier.items():
            signal.signal(number, signal.SIG_IGN if for_good else handler or signal.SIG_DFL)


def seconds_in(span: str | float) -> float:
    """From seconds, from such as "90m" or "1h30m", or from SLURM's "[days-]h:m:s"."""
    text = str(span).lower().replace(" ", "")
    if clock := re.fullmatch(r"(?:(\d+)-)?(\d+):(\d\d):(\d\d)", text):
        text = "{}d{}h{}m{}s".format(*clock.groups("0"))
    if re.fullmatch(_NUMBER, text):
        return float(text)
    if re.fullmatch(f"({_TERM})+", text):
        return sum(float(number) * _UNITS[unit] for number, unit in re.findall(_TERM, text))
    raise InputError(f"'{span}' is not a time span; write such as 90s, 30m, 2h or 1:30:00")
