"""One job at a time on an output folder.

Cluster file systems may refuse flock, and a killed job cannot tidy up. So the holder keeps
rewriting a small file, and a file that has stopped changing is taken over. Should two jobs get
in all the same, each writes under names of its own, and both write the same samples.
"""

import errno
import json
import os
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from hpcinv.base.errors import Failure, InputError

BEAT_SECONDS, PATIENCE_SECONDS = 1.0, 15.0


class FolderLock:
    def __init__(self, folder: Path) -> None:
        self._path = folder / "running.json"
        self._record: dict[str, Any] = {"host": socket.gethostname(), "pid": os.getpid(), "done": 0}
        self._released = threading.Event()
        self._heart = threading.Thread(target=self._beat, daemon=True)

    def holder(self) -> dict[str, Any] | None:
        """The record of a live job on this folder. Finding out may take some seconds."""
        first, deadline = self._read(), time.monotonic() + PATIENCE_SECONDS
        while first is not None and time.monotonic() < deadline:
            if first.get("host") == self._record["host"] and not _is_alive(first["pid"]):
                break
            time.sleep(0.1)
            if (now := self._read()) is None or (now and now != first):
                return now
        return None

    def __enter__(self) -> "FolderLock":
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            if self._path.exists():
                if holder := self.holder():
                    raise InputError(
                        f"{self._path.parent}: is in use by process {holder['pid']} on "
                        f"{holder['host']}; stop that job, or choose another output"
                    )
                self._path.unlink(missing_ok=True)
            self._write("x")
        except OSError as error:
            if isinstance(error, FileExistsError) and self._path.exists():
                raise InputError(f"{self._path.parent}: is in use by a job just started") from None
            if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                with suppress(OSError):
                    self._path.unlink()
                raise Failure(f"cannot write in {self._path.parent}: {error.strerror}") from None
            raise InputError(f"cannot write in {self._path.parent}: {error.strerror}") from None
        self._heart.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        self._heart.join()
        self._path.unlink(missing_ok=True)

    def note_progress(self, done: int) -> None:
        self._record["done"] = done

    def _write(self, mode: str) -> None:
        with self._path.open(mode) as file:
            file.write(json.dumps(self._record | {"time": time.time()}).ljust(200))

    def _read(self) -> dict[str, Any] | None:
        """None if there is no file, and empty if it cannot be understood."""
        try:
            return json.loads(self._path.read_text())
        except FileNotFoundError:
            return None
        except (OSError, ValueError):
            return {}

    def _beat(self) -> None:
        while not self._released.wait(BEAT_SECONDS):
            with suppress(OSError):
                self._write("r+")


def _is_alive(pid: int) -> bool:
    with suppress(OSError):
        if ") Z " in Path(f"/proc/{pid}/stat").read_text():
            return False
    try:
        os.kill(pid, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True
