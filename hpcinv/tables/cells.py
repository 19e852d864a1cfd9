"""From the text of a table to lines of cells, and what a cell may hold."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from hpcinv.base.errors import InputError
from hpcinv.tables.text import number

COMMA_NUMBER = re.compile(r"[+-]?\d*,\d+([ed][+-]?\d+)?", re.IGNORECASE)

_BLANKS = {"", "*", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
# A spreadsheet's #N/A or #REF! is a cell, not a comment.
_SHEET_ERROR = r"#(N/A|DIV/0!|NAME\?|[A-Z]+!)"
_COMMENT = re.compile(rf'\s*"?(?!{_SHEET_ERROR})(#+|%+|!+|/+)')
_PATH_OR_NAME = re.compile(r'\s*(/+|"[#%!/]+)[^\s#%!/]')  # such as /data/a.edi or "#12"
_MEANT_AS_NUMBER = re.compile(rf"(?!1/)[-+(\[<>~]*[.,]?\d|(?i:[+-]?inf(inity)?$)|{_SHEET_ERROR}")
_RULE = ' \t\0,;"|=-_+`:'  # a line of these alone is blank
LINES_THAT_VOTE = 200


class Line(NamedTuple):
    number: int
    cells: list[str]
    is_comment: bool
    with_mark: Sequence[str] = ()  # the cells of a comment whose mark may begin a path or a name


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def is_number(cell: str) -> bool:
    return number(cell) is not None or COMMA_NUMBER.fullmatch(cell) is not None


def is_meant_as_number(cell: str) -> bool:
    """Also a spoilt one, such as (1.5), 1O0 or #REF!, which must not pass for a title."""
    return _MEANT_AS_NUMBER.match(cell) is not None


def is_word(cell: str) -> bool:
    return not (is_blank(cell) or is_meant_as_number(cell))


def is_mostly_numbers(cells: list[str]) -> bool:
    return sum(map(is_meant_as_number, cells)) >= max(2, sum(map(is_word, cells)))


def is_heading(cells: list[str]) -> bool:
    return any(map(is_word, cells)) and not is_mostly_numbers(cells)


def filled(cells: list[str]) -> int:
    """The count of cells up to the last that is not empty."""
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def split_lines(path: Path, text: str) -> tuple[list[Line], str | None]:
    """The lines that are not blank, and the mark between their cells; None for blanks."""
    texts = {n: line for n, line in enumerate(text.split("\n"), 1) if not is_empty(line)}
    plain = [line for line in texts.values() if not is_comment(line)][:-LINES_THAT_VOTE:-1]
    votes = Counter(map(_separator, [line for line in plain if re.search(r"\d", line)] or plain))
    separator = votes.most_common(1)[0][0] if votes else None
    return [split_line(path, n, line, separator) for n, line in texts.items()], separator


def is_empty(line: str) -> bool:
    return not line.strip(_RULE)


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def split_line(path: Path, number: int, line: str, separator: str | None) -> Line:
    mark = _COMMENT.match(line)
    try:
        if not mark:
            return Line(number, _cells(line, separator), False)
        with_mark = _cells(line, separator) if _PATH_OR_NAME.match(line) else []
        separator = "|" if line.count("|") > 1 else separator  # as in Geopsy's headers
        return Line(number, _cells(line[mark.end() :], separator), True, with_mark)
    except csv.Error as error:
        if mark:
            return Line(number, [], True)
        raise InputError(f"{path}, line {number}: {error}") from None


def _separator(line: str) -> str | None:
    line = re.sub(r'"[^"]*"', "0", _without_remark(line)).strip(" ")
    words = line.split()
    if ";" in line or "|" in line:
        return ";" if ";" in line else "|"
    if "," in line and not (len(words) > 1 and all(map(is_number, words))):
        return "\t" if "\t" in line and ",\t" not in line else ","
    return "\t" if "\t" in line and not re.search(r"\d +[-+.\d]", line) else None


def _without_remark(line: str) -> str:
    if not re.match(r"\s*[-+.\d]", line):
        return line
    return re.sub(rf"\s(?!{_SHEET_ERROR})[#!].*", "", line)


def _cells(line: str, separator: str | None) -> list[str]:
    line = _without_remark(line.replace("\0", " "))
    if separator is None or separator not in line:
        # A unit in brackets belongs to the name before it.
        cells = re.findall(r""""[^"]*"|'[^']*'(?!\S)|\S+(?:\s+[(\[][^)\]]{0,40}[)\]])?""", line)
        return [cell.strip("\"'") for cell in cells]
    line = line.strip().removeprefix("|") if separator == "|" else line
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip().strip("'") for cell in cells]
