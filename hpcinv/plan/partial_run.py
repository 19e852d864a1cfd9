"""What `init` is given, as a run that may leave most keys open."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from hpcinv.base.errors import InputError
from hpcinv.config.parse import tidied
from hpcinv.config.schema import Run
from hpcinv.config.toml import read_toml
from hpcinv.physics.method import mapped_paths
from hpcinv.physics.registry import METHODS, with_kinds
from hpcinv.plan.overrides import apply_setting, parsed_setting
from hpcinv.plan.recognition import data_tables, gathered, is_run_file, kind_of_data
from hpcinv.plan.run_file import RunSource

Source = RunSource | Sequence[str | os.PathLike[str]]


def partial_run(source: Source, settings: Sequence[str] = ()) -> dict[str, Any]:
    """With the kind of each data set, paths from the working directory, and --set `settings`."""
    overrides = [parsed_setting(text) for text in settings]
    if isinstance(source, Mapping):
        run, origin = dict(source), Path.cwd()
    else:
        files = [source] if isinstance(source, str | os.PathLike) else list(source)
        run, origin = _of_files([Path(file) for file in files], overrides)
    data = run.get("data") or []
    run["data"] = [dict(table) for table in ([data] if isinstance(data, Mapping) else data)]
    for table in run["data"]:
        if "kind" not in table and "file" in table:
            table["kind"] = kind_of_data(os.fspath(table["file"]).replace("{name}", "*"), origin)
    run = _checked(run)
    run["data"] = [each for table in run["data"] for each in gathered(table, origin)]
    move_paths(run, origin, Path.cwd())
    for path, value in overrides:
        apply_setting(run, path, value)
    return _checked(run)


def _of_files(
    paths: list[Path], overrides: list[tuple[list[str], Any]]
) -> tuple[dict[str, Any], Path]:
    if not paths:
        raise InputError("name at least one data file")
    if run_files := [path for path in paths if is_run_file(path)]:
        run = read_toml(run_files[0])
        if len(paths) > 1:
            raise InputError(f"{run_files[0]}: is a run file, so it must be named alone")
        return run, run_files[0].resolve().parent
    kind = next((value for path, value in overrides if path == ["kind"]), None)
    return {"data": data_tables([str(path) for path in paths], Path.cwd(), kind)}, Path.cwd()


def _checked(run: dict[str, Any]) -> dict[str, Any]:
    return tidied(run, with_kinds(Run), "run")


def move_paths(run: dict[str, Any], origin: Path, home: Path) -> None:
    """Make those that start from the folder `origin` start from `home`."""
    places = [(table, key) for table in run["data"] for key in METHODS[table["kind"]].path_keys]
    for table, key in [*places, (run.get("survey", {}), "stations"), (run, "output")]:
        if table.get(key) and origin.resolve() != home.resolve():
            table[key] = mapped_paths(table[key], partial(_moved, key, origin, home))


def _moved(key: str, origin: Path, home: Path, path: str) -> str:
    is_module = ":" in path and ".py:" not in path and key != "file"
    if is_module or os.path.isabs(os.path.expanduser(path)):
        return path
    return os.path.relpath(origin.resolve() / path, home.resolve())
