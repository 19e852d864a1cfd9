"""TOML as people type it. Slips that can mean one thing only are read as meant."""

import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from hpcinv.base import limits
from hpcinv.base.errors import InputError
from hpcinv.base.log import log
from hpcinv.tables.text import read_text

_STRINGS_AND_COMMENTS = re.compile(
    r'("""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:\\.|[^"\\\n])*"|\'[^\'\n]*\'|#.*)'
)
_REPAIRS = (
    (r"(?i)\btrue\b", "true"),
    (r"(?i)\bfalse\b", "false"),
    (r"(?<=[\d.])[dD](?=[+-]?\d)", "e"),  # Fortran's exponent
    (r"(?<=[\s=\[,+-])\.(?=\d)", "0."),  # .5
    (r"(?<=\d)\.(?=[\s,\]}eE]|\Z)", ".0"),  # 5.
)
# In a value that stands alone, and that has no look of thousands.
_DECIMAL_COMMA = re.compile(
    r"(?m)(=[ \t]*[+-]?(?![1-9]\d{0,2},\d{3}\b)\d+),(\d+([eE][+-]?\d+)?)(?=[ \t]*(\}|$))"
)
_HINTS = (
    ("[\u201c\u201d\u2018\u2019]", "use straight quotes"),
    (r'"[^"]*\\', "write paths with / or in single quotes"),
    (r"=\s*\d+,\d", "write numbers with a decimal point, and no thousands separator"),
    (r"=\s*[\d.]*\s*[A-Za-z]", "text, and a length with its unit, go in quotes"),
    (r"^[^=\[]*$", "a title or a remark needs a # before it"),
)


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, limits.RUN_FILE_BYTES, holds_names=True)
    with suppress(tomllib.TOMLDecodeError, RecursionError):
        return tomllib.loads(text)
    try:
        return tomllib.loads(_repaired(path, text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}{_hint(text, error)}") from None


def _repaired(path: Path, text: str) -> str:
    parts = _STRINGS_AND_COMMENTS.split(text)
    for pattern, mended in _REPAIRS:
        parts[::2] = [re.sub(pattern, mended, part) for part in parts[::2]]

    def with_point(match: re.Match[str]) -> str:
        log.warning(f"{path}: '{match[0]}' is read as one number; a range needs [brackets]")
        return f"{match[1]}.{match[2]}"

    parts[::2] = [_DECIMAL_COMMA.sub(with_point, part) for part in parts[::2]]
    return "".join(parts)


def _hint(text: str, error: Exception) -> str:
    if not (where := re.search(r"at line (\d+)", str(error))):
        return ""
    line = text.split("\n")[int(where[1]) - 1]
    return next((f"; {hint}" for pattern, hint in _HINTS if re.search(pattern, line)), "")
