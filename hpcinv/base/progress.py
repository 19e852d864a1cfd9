"""Progress: a bar on a terminal, plain timestamped lines anywhere else."""

import sys
import time
from collections.abc import Callable
from contextlib import suppress

from hpcinv.base.launcher import output_is_terminal
from hpcinv.base.log import log
from hpcinv.base.phrases import duration

_BAR = {"ncols": 79, "nrows": 24, "leave": False}  # under mpirun the screen has no size


class Progress:
    """A `total` of 0 means that the end is not known."""

    def __init__(
        self,
        done: int,
        total: int,
        unit: str,
        visible: bool = True,
        listener: Callable[[int], None] = lambda done: None,
        quiet_seconds: float = 5.0,
    ) -> None:
        self.done = self._first = done
        self._total, self._unit, self._listener = total, unit, listener
        self._start = time.monotonic()
        self._next_line = quiet_seconds if visible else float("inf")
        self._bar = None
        if visible and output_is_terminal():
            from tqdm import tqdm

            counts = {"total": total or None, "initial": done, "unit_scale": not 0 < total <= 9999}
            self._bar = tqdm(unit=f" {unit}", file=sys.stdout, **counts, **_BAR)

    def show(self, done: int) -> None:
        self.done = done
        self._listener(done)
        elapsed = time.monotonic() - self._start
        if self._bar is not None:
            with suppress(OSError):  # the terminal may have been closed
                self._bar.update(done - self._bar.n)
        elif elapsed > self._next_line and self._first < done < self._total:
            self._next_line = elapsed + min(max(elapsed / 2, 5.0), 300.0)
            left = elapsed * (self._total - done) / (done - self._first)
            log.info(
                f"{done:,} of {self._total:,} {self._unit} ({done / self._total:.0%}), "
                f"about {duration(left)} to go"
            )

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            with suppress(OSError):
                self._bar.close()
