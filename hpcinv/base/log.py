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
