"""From bare data files to the [[data]] tables of a run."""

import glob
import os
import re
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import Any

from hpcinv.base import limits
from hpcinv.base.errors import InputError
from hpcinv.physics.lines.reader import refuse_faulty_definition
from hpcinv.physics.registry import METHODS
from hpcinv.tables.foreign import refuse_text
from hpcinv.tables.text import decoded, first_bytes, read_text, reading_once


def is_run_file(path: Path) -> bool:
    """A run file may have any name. A missing file counts as one, for read_run() to name."""
    if path.suffix.lower() == ".toml" or not (path.exists() or "*" in str(path)):
        return True
    with suppress(InputError):
        text = read_text(path, limits.RUN_FILE_BYTES)
        return bool(
            re.search(r"^[ \t]*(\[\[?[ \t]*data[ \t]*\]|data[ \t]*=[ \t]*\[)", text, re.I | re.M)
        )
    return False


def kind_of_data(file: str, folder: Path) -> str:
    """Of a file, a folder of files or a pattern."""
    path = folder / file
    if path.is_dir():
        held = _held(file, folder)
        suffixes = {child.suffix.lower() for child in held}
        if kind := next((k for k, m in METHODS.items() if suffixes & set(m.suffixes)), None):
            return kind
        if kind := next((k for k, m in METHODS.items() if m.gathering(held, None)), None):
            return kind
        raise InputError(f'{path}: holds no station files; name them by a pattern, such as "*.csv"')
    if "*" in file and not path.exists():
        path = folder / min(glob.glob(file, root_dir=folder), default=file)
    with reading_once():
        start = first_bytes(path)  # so that a file which cannot be read is named as such
        # A plain table of numbers could pass for several kinds, so the least exacting comes last.
        for method in sorted(METHODS.values(), key=lambda method: method.takes_any_table):
            with suppress(InputError):
                if method.recognises(path):
                    return method.kind
    refuse_text(path, decoded(path, start))
    refuse_faulty_definition(path)
    raise InputError(
        f"{path}: cannot tell what kind of data it holds; set kind to one of {', '.join(METHODS)}"
    )


def _held(file: str, folder: Path) -> list[Path]:
    """The files of a folder or a pattern."""
    if (folder / file).is_dir():
        return sorted((folder / file).iterdir())
    is_pattern = "*" in file and not (folder / file).exists()
    return [folder / name for name in sorted(glob.glob(file, root_dir=folder)) if is_pattern]


def gathered(table: dict[str, Any], folder: Path) -> list[dict[str, Any]]:
    """With the keys that gather the files of its folder or pattern, where that is better."""
    ways = METHODS[table["kind"]].gathering(_held(table["file"], folder), None)
    agreeing = [keys for keys in ways if all(table.get(k, v) == v for k, v in keys.items())]
    return [table | keys for keys in agreeing] or [table]


def _gathered_list(tables: list[dict[str, Any]], folder: Path) -> list[dict[str, Any]]:
    """The same for files that are named one by one."""
    for kind, method in METHODS.items():
        files = [table["file"] for table in tables if table["kind"] == kind]
        if len(files) > 1 and len({os.path.isabs(file) for file in files}) == 1:
            home = os.path.commonpath([os.path.dirname(file) for file in files]) or "."
            names = [os.path.relpath(file, home) for file in files]
            if ways := method.gathering([folder / file for file in files], names):
                others = [table for table in tables if table["kind"] != kind]
                tables = [{"kind": kind, "file": home} | keys for keys in ways] + others
    return tables


def data_tables(files: list[str], folder: Path, kind: str | None) -> list[dict[str, Any]]:
    """One for each file; but files of a kind that has one for each station make a survey.

    Files that describe a system go with the data that can have one.
    """
    endings = tuple(ending for method in METHODS.values() for ending in method.system_suffixes)
    systems = [file for file in files if file.lower().endswith(endings)]
    if not (data := [file for file in files if file not in systems]):
        raise InputError(f"{files[0]}: describes a system; name the file of its data too")
    tables = _tables(data, folder, kind)
    takers = [t for t in tables if t["kind"] in METHODS and METHODS[t["kind"]].system_suffixes]
    if systems and len(takers) != 1:
        raise InputError(f"{systems[0]}: name it in the key system of the data that it describes")
    if systems:
        takers[0]["system"] = systems if len(systems) > 1 else systems[0]
    return tables


def _tables(files: list[str], folder: Path, kind: str | None) -> list[dict[str, Any]]:
    tables = [{"kind": kind or kind_of_data(file, folder), "file": file} for file in files]
    tables = _gathered_list(tables, folder)
    kinds = {table["kind"] for table in tables}
    method = METHODS.get(tables[0]["kind"])
    if len(files) == 1 or len(kinds) > 1 or not (method and method.suffixes):
        return tables
    ending = _common_start([file[::-1] for file in files])[::-1]
    start = _common_start([file.removesuffix(ending) for file in files])
    pattern = f"{glob.escape(start)}*{glob.escape(ending)}"
    if sorted(glob.glob(pattern, root_dir=folder)) != sorted(files):
        raise InputError(
            f"these {len(files)} stations make a survey, which needs a folder or a pattern that "
            "names them and no others; put them in a folder of their own"
        )
    return [tables[0] | {"file": pattern}]


def _common_start(texts: list[str]) -> str:
    columns = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    return "".join(letters[0] for letters in columns)
