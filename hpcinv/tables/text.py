"""Text and numbers as editors, spreadsheets and Fortran programs write them."""

import codecs
import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from hpcinv.base import limits
from hpcinv.base.errors import InputError
from hpcinv.base.log import log
from hpcinv.tables.foreign import refuse_binary

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTES = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
_PIECE_BYTES = 2**20
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u00a0": " ", "\ufeff": None, "\x1a": None})


_already_read: ContextVar[dict[Path, bytes]] = ContextVar("already_read")


@contextmanager
def reading_once() -> Iterator[None]:
    """Within the block, a file that is asked for again is not read again."""
    token = _already_read.set({})
    try:
        yield
    finally:
        _already_read.reset(token)


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    known = _already_read.get({})
    if path not in known or len(known[path]) > limit:
        known[path] = _read(path, limit)
    return known[path]


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder, not a file")
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def first_bytes(path: Path) -> bytes:
    """Enough to tell a format by."""
    with _opened(path) as file:
        start = file.read(_PIECE_BYTES)
    if not start.strip():
        raise InputError(f"{path}: the file is empty")
    return start


def text_lines(path: Path, on_progress: Callable[[int], None] | None = None) -> Iterator[str]:
    """The lines of read_text(), of a file of any size. `on_progress` is told the bytes read."""
    refuse_binary(path, start := first_bytes(path))
    encoding = _encoding(start)
    decoder = codecs.getincrementaldecoder(encoding)(
        "surrogateescape" if encoding == "utf-8" else "replace"
    )
    with _opened(path) as file:
        rest = ""
        while raw := file.read(_PIECE_BYTES):
            text = rest + decoder.decode(raw)
            whole = max(text.rstrip("\r").rfind(end) for end in "\r\n") + 1
            if len(rest := text[whole:]) > limits.LINE_LENGTH:
                raise InputError(f"{path}: a line is longer than {limits.LINE_LENGTH:,} letters")
            yield from _plain(printable(text[:whole])).split("\n")[:-1]
            if on_progress:
                on_progress(file.tell())
        yield from _plain(printable(rest)).split("\n")


def _read(path: Path, limit: int) -> bytes:
    with _opened(path) as file:
        too_big = path.stat().st_size > limit
        raw = b"" if too_big else file.read(limit + 1)
    if too_big or len(raw) > limit:
        raise InputError(f"{path}: larger than the limit of {limit // 2**20} MB")
    if not raw.strip():
        raise InputError(f"{path}: the file is empty")
    return raw


def read_text(path: Path, limit: int = limits.FILE_BYTES, holds_names: bool = False) -> str:
    """The file's text, whatever its encoding, with \\n ending each line."""
    return decoded(path, read_bytes(path, limit), holds_names)


def decoded(path: Path, raw: bytes, holds_names: bool = False) -> str:
    """Code pages agree on digits and signs, so a wrong guess at one can alter only a name."""
    refuse_binary(path, raw[:400])
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError:
        text = printable(raw.decode(errors="surrogateescape"))
        if holds_names:
            log.warning(
                f"{path}: is not UTF-8, and is read as Western European; if a name comes out "
                "wrong, save it as UTF-8"
            )
    return _plain(text)


def _plain(text: str) -> str:
    return re.sub(r"\r\r?\n?", "\n", text).translate(_LOOKALIKES)


def printable(text: str) -> str:
    """With any bytes that are not UTF-8, as in old file names, taken for code page 1252."""
    return text.translate(_STRAY_BYTES)


def _encoding(raw: bytes) -> str:
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    start = raw[:400]
    for zeros, name in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > 0.9 * len(zeros) > 0:
            return name
    return "utf-8"


def number(word: str) -> float | None:
    """The finite number that `word` spells, Fortran's D exponent included; else None."""
    if not _NUMBER.fullmatch(word):
        return None
    value = float(word.lower().replace("d", "e"))
    return value if math.isfinite(value) else None


def required_number(word: str, where: str) -> float:
    """As number(), with NaN and infinity allowed; `where` names the file and line."""
    if (bare := word.lower().lstrip("+-")) in ("inf", "infinity", "1.#inf"):
        return -math.inf if word[0] == "-" else math.inf
    if bare in ("nan", "nan(ind)", "1.#ind", "1.#qnan") or set(word) == {"*"}:
        return math.nan
    if (value := number(word)) is None:
        raise InputError(f"{where}: '{word[:40]}' is not a number")
    return value


def number_or_nan(text: str) -> float:
    """For metadata, whose faults never stop a read."""
    value = number(text.strip())
    return math.nan if value is None else value


def fortran_numbers(text: str, where: str) -> list[float]:
    """Also where a negative one fills its field and touches the one before."""
    words = re.sub(r",(?=\s|$)", " ", re.sub(r"(?<=\d)-(?=\d*\.)", " -", text)).split()
    return [required_number(word, where) for word in words]
