"""The log: timestamped lines on standard output, through the logger named "hpcinv"."""

import logging
import os
import sys
from contextlib import suppress


class _Lines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if logging.getLogger().handlers:  # the calling program has a log of its own
            return
        mark = "WARNING: " if record.levelno >= logging.WARNING else ""
        try:
            print(self.format(record), mark + record.getMessage(), file=sys.stdout, flush=True)
        except OSError as error:  # such as a full disk or a closed terminal; the work goes on
            give_up_output(error)


def give_up_output(error: OSError) -> None:
    """Say once why nothing more is printed, unless the reader has only left, as head does."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            print(f"hpcinv: cannot write the log: {error.strerror}", file=sys.stderr, flush=True)


log = logging.getLogger("hpcinv")
log.setLevel(log.level or logging.INFO)
_handler = _Lines()
_handler.setFormatter(logging.Formatter("%(asctime)s", "%Y-%m-%d %H:%M:%S"))
log.addHandler(_handler)
