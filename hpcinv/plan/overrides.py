"""Setting single keys of a run that is still a dict, as `hpcinv init --set` does."""

import tomllib
from typing import Any

from hpcinv.base.errors import InputError
from hpcinv.config.schema import FieldModel, LayersModel, Results, Run, Sampler
from hpcinv.physics.registry import METHODS
from hpcinv.plan.prepare import default_names


def parsed_setting(text: str) -> tuple[list[str], Any]:
    """From [NAME.]KEY=VALUE. A value that is not TOML is taken for text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"--set {text}: expected KEY=VALUE, such as slowness=0.06")
    try:
        return key.split("."), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError as error:
        if value[0] in "[{":
            raise InputError(f"--set {key}: not valid TOML: {error}") from None
        return key.split("."), value


def apply_setting(run: dict[str, Any], path: list[str], value: Any) -> None:
    """A key with no table goes to each data set that has it, or else to the table that has it."""
    names = default_names([(table["kind"], table.get("name", "")) for table in run["data"]])
    by_name = dict(zip(names, run["data"], strict=True))
    if len(path) > 1 and path[0] in by_name:
        tables, path = [by_name[path[0]]], path[1:]
    else:
        keys = {kind: (*method.keys.__struct_fields__, "kind") for kind, method in METHODS.items()}
        tables = [table for table in run["data"] if path[0] in keys.get(table["kind"], ())]
    if not tables:
        sections = {
            "model": (LayersModel, FieldModel),
            "sampler": (Sampler,),
            "results": (Results,),
        }
        homes = [
            n for n, kinds in sections.items() if any(path[0] in k.__struct_fields__ for k in kinds)
        ]
        is_top = path[0] in Run.__struct_fields__
        tables, path = ([run], homes[:1] + path) if homes or is_top else (run["data"], path)
    for table in tables:
        put_key(table, path, value)


def put_key(table: dict[str, Any], path: list[str], value: Any, overwrite: bool = True) -> bool:
    """Whether the value was put there."""
    for name in path[:-1]:
        if not isinstance(table := table.setdefault(name, {}), dict):
            raise InputError(f"{'.'.join(path)}: {name} is no table")
    if overwrite or path[-1] not in table:
        table[path[-1]] = value
        return True
    return False
