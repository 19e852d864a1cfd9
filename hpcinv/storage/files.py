"""Files that are written once: under a temporary name, synced, then renamed."""

import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import h5py

from hpcinv import __version__
from hpcinv.base.errors import Failure, InputError
from hpcinv.base.stopping import leave_if_interrupted

FORMAT_VERSION = 2
UNFINISHED = ".unfinished"
LATE_SECONDS = 180.0  # NFS may keep a listing for 60 s


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that becomes `path` if the block succeeds."""
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}{UNFINISHED}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        _sync(temporary)
        os.replace(temporary, path)
        with suppress(OSError):  # some file systems cannot sync a folder
            _sync(path.parent)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise Failure(f"cannot write {path}: {cause}. Earlier files are intact") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_file(path: Path, content: bytes | memoryview) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def wait_for(path: Path, changed_at: int | None = None) -> None:
    """For a file that another rank has written, perhaps in place of an older one.

    A network file system may show it late. Opening it by name asks the server; a listing does not.
    """
    deadline = time.monotonic() + LATE_SECONDS
    while True:
        with suppress(OSError), path.open("rb") as file:
            if changed_at in (None, os.fstat(file.fileno()).st_mtime_ns):
                return
        if time.monotonic() > deadline or not path.parent.is_dir():
            raise Failure(
                f"{path} was written, but cannot be found; do all nodes share the folder?"
            )
        leave_if_interrupted()
        time.sleep(0.1)


def stamp(file: h5py.File, kind: str) -> None:
    file.attrs.update(format=f"hpcinv {kind}", format_version=FORMAT_VERSION, version=__version__)


def kind_of(path: Path) -> str:
    """Such as "posterior"; empty if the file is not ours, or is damaged."""
    with suppress(OSError), h5py.File(path, "r", locking=False) as file:
        return str(file.attrs.get("format", "")).removeprefix("hpcinv ")
    return ""


def open_hdf5(path: Path, kind: str, stream: BinaryIO | None = None) -> h5py.File:
    """Open a file of ours for reading, by its `stream` if any. Raises OSError if it is damaged."""
    file = h5py.File(stream, "r") if stream else h5py.File(path, "r", locking=False)
    if file.attrs.get("format") != f"hpcinv {kind}":
        file.close()
        raise OSError(f"not an hpcinv {kind} file")
    if file.attrs["format_version"] > FORMAT_VERSION:
        version = file.attrs["version"]
        file.close()
        raise InputError(f"{path} was written by hpcinv {version}, in a newer format: upgrade")
    return file
