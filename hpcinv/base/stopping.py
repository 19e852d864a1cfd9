"""Requests to stop early: signals and a time limit. They only set a flag, which the sampler
reads between blocks of steps. run/watch.py has those that need no signal.
"""

import re
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hpcinv.base.errors import InputError, Stopped

_SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
_UNITS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_NUMBER = r"(\d+\.?\d*|\.\d+)"
_TERM = f"{_NUMBER}(min|[smhd])"
_deadline = float("inf")
_caught: list[int] = []  # the signals that have our handler
_is_interrupted = False  # by any signal but USR1, which is only a warning
_interruption = ""  # what to say of it, where work may be cut short


def stop_requested() -> bool:
    return time.monotonic() >= _deadline


def request_stop(after_seconds: float = 0.0) -> None:
    global _deadline
    _deadline = min(_deadline, time.monotonic() + after_seconds)


def _on_signal(number: int, _: object) -> None:
    global _is_interrupted
    _is_interrupted |= number != signal.SIGUSR1
    request_stop()


@contextmanager
def stoppable(max_seconds: float | None = None, for_good: bool = False) -> Iterator[None]:
    """A repeated signal changes nothing: schedulers send TERM twice. With `for_good`, signals are
    ignored after the block, so that a late one cannot spoil the exit status.
    """
    global _deadline, _is_interrupted
    if threading.current_thread() is threading.main_thread():
        under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
        _caught[:] = [n for n in _SIGNALS if not (n == signal.SIGHUP and under_nohup)]
    earlier = catch_signals()
    if max_seconds is not None:
        request_stop(max_seconds)
    try:
        yield
    finally:
        _deadline, _is_interrupted, _caught[:] = float("inf"), False, []
        for number, handler in earlier.items():
            signal.signal(number, signal.SIG_IGN if for_good else handler or signal.SIG_DFL)


def catch_signals() -> dict[int, Any]:
    """Returns the earlier handlers. Call it again after MPI_Init, in which Intel MPI takes USR1."""
    return {number: signal.signal(number, _on_signal) for number in _caught}


@contextmanager
def interruptible(message: str) -> Iterator[None]:
    """Within the block, leave_if_interrupted() raises Stopped with this message."""
    global _interruption
    _interruption = message
    try:
        yield
    finally:
        _interruption = ""


def leave_if_interrupted() -> None:
    if _is_interrupted and _interruption:
        raise Stopped(_interruption)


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
