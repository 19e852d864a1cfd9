"""Two ways to stop a job that need no signal: a file, and the end of its time under SLURM."""

import math
import os
import re
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path

from hpcinv.base.log import log
from hpcinv.base.stopping import request_stop

STOP_FILE = "STOP"
LOOK_SECONDS = 0.5
MARGIN_SECONDS, MARGIN_SHARE = 300.0, 0.2  # for saving; the smaller counts


class Watch:
    """On rank 0, in the background. A stop spreads from there to the other ranks."""

    def __init__(self, folder: Path) -> None:
        (folder / STOP_FILE).unlink(missing_ok=True)  # it was meant for an earlier job
        named = os.environ.get("HPCINV_STOP_FILE")
        self._files = [folder / STOP_FILE, *([Path(named)] if named else [])]
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._thread.join()
        with suppress(OSError):
            self._files[0].unlink()

    def _watch(self) -> None:
        left = seconds_left()
        margin = min(MARGIN_SECONDS, MARGIN_SHARE * left)
        due = time.monotonic() + left - margin
        while not (found := [path for path in self._files if os.path.exists(path)]):
            if time.monotonic() >= due:  # ask again, since the limit may have been raised
                if (left := seconds_left()) <= margin + 1:
                    break
                due = time.monotonic() + left - margin
            if self._ended.wait(LOOK_SECONDS):
                return
        log.info(f"stopping, since {f'{found[0]} exists' if found else 'the time limit is near'}")
        request_stop()


def seconds_left() -> float:
    """Of this SLURM job; infinite if there is none. SLURM sets its end time from version 23.02."""
    if job := os.environ.get("SLURM_JOB_ID"):
        if task := os.environ.get("SLURM_ARRAY_TASK_ID"):  # the last task's number names them all
            job = f"{os.environ.get('SLURM_ARRAY_JOB_ID', job)}_{task}"
        with suppress(OSError, subprocess.SubprocessError):
            words = ["squeue", "--noheader", f"--jobs={job}", "--format=%L"]
            text = subprocess.run(words, capture_output=True, text=True, timeout=10).stdout
            if left := re.fullmatch(r"(?:(?:(\d+)-)?(\d+):)?(\d+):(\d+)\s*", text):
                sizes = zip(left.groups("0"), (86400, 3600, 60, 1), strict=True)
                return float(sum(int(count) * size for count, size in sizes))
    end = os.environ.get("SLURM_JOB_END_TIME", "")
    return max(int(end) - time.time(), 0.0) if end.isdecimal() and int(end) else math.inf
