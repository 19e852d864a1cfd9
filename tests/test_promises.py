"""What has been released stays: the names that programs use, and the layout of stored files."""

import inspect
import json
import re
from pathlib import Path

import h5py
import msgspec
import pytest
from support import REFERENCE, ROOT, example

import hpcinv
from hpcinv.cli import _parser
from hpcinv.config.schema import Run
from hpcinv.physics.registry import with_kinds
from hpcinv.storage.files import FORMAT_VERSION
from hpcinv.survey.records import Place, Record

TINY = {"steps": 40, "burn_in": 20, "thin": 5, "chains": 2}


def run_file_keys():
    for table, schema in msgspec.json.schema(with_kinds(Run))["$defs"].items():
        for key, rule in schema["properties"].items():
            yield table.partition("_")[0], key, re.findall(r'"enum": \[(.*?)\]', json.dumps(rule))


def interface():
    """A line for each argument, command-line option, and run-file key with its words."""
    solvers = [getattr(hpcinv.forward, name) for name in hpcinv.forward.__all__]
    members = [*vars(hpcinv.Ensemble).items(), *vars(hpcinv.Survey).items()]
    methods = [each for name, each in members if inspect.isfunction(each) and name[0] != "_"]
    yield from hpcinv.__all__
    for function in (
        hpcinv.invert,
        hpcinv.load,
        hpcinv.read_mt,
        hpcinv.suggest,
        *solvers,
        *methods,
    ):
        for place, argument in enumerate(inspect.signature(function).parameters.values()):
            where = "*" if argument.kind == argument.KEYWORD_ONLY else place
            yield f"{function.__qualname__} {where} {argument.replace(annotation=argument.empty)}"
    for name, command in _parser()[1].items():
        options = set(re.findall(r"--[\w-]+", command.format_help()))
        yield from (f"hpcinv {name} {option}" for option in options)
    for table, key, choices in run_file_keys():
        yield f"{table}.{key}"
        yield from (f"{table}.{key} = {w}" for words in choices for w in words.split(", "))


def test_the_released_interface_is_all_there():
    released = (REFERENCE / "released" / "interface.txt").read_text().splitlines()
    assert len(released) > 200 and not set(released) - set(interface())


def test_every_run_file_key_is_in_the_manual():
    page = (ROOT / "docs" / "run-file.md").read_text()
    assert not [key for _, key, _ in run_file_keys() if not re.search(rf"[`\[ ]{key}[`\] ]", page)]


RUNS = {
    "layers": ("guo-ar1", {}),
    "voronoi": ("bodin-joint", {}),
    "seismic layers": ("bodin-joint", {"model": {"kind": "layers", "vp_vs": [1.6, 1.9]}}),
    "field": ("zhou-1d", {"model": {"cells": 20, "prior": None}}),
    "section": ("zhou-wedge", {"model": {"cells": 20}}),
    "survey": ("zhou-wedge", {"model": {"cells": 20}, "survey": {}}),
}


def layout(name):
    """A line for each array of a run's files: its type, its dimensions and its unit."""
    key, changes = RUNS[name]
    hpcinv.invert(example(key, sampler=TINY, output=name, **changes))
    lines = [f"record {field}" for field in Record.__struct_fields__ + Place.__struct_fields__]

    def describe(path, item):
        if re.match(r"(?!0\.0)\d|0\.0/tuning/", path):  # other chains are alike; moves may change
            return
        if isinstance(item, h5py.Dataset):
            lines.append(f"{path} {item.dtype} {item.ndim}D {item.attrs.get('units', '')}".strip())
        else:
            lines.extend(f"{path} @{attribute}" for attribute in item.attrs)

    for path in sorted(Path(name).rglob("*.h5")):
        with h5py.File(path) as file:
            lines.extend(f"{file.attrs['format']} @{attribute}" for attribute in file.attrs)
            file.visititems(describe)
    return lines


@pytest.mark.parametrize("name", RUNS)
def test_stored_files_keep_all_that_their_version_has(name):
    """Names may be added. To change or drop one, raise FORMAT_VERSION and add a migration."""
    first, present = (
        json.loads((REFERENCE / "released" / f"format_{version}.json").read_text())[name]
        for version in (1, FORMAT_VERSION)
    )
    results = [line for line in first if re.search(r" \dD\b", line) and line[0] != "0"]
    assert len(present) > 30 and not {*present, *results} - set(layout(name))


def test_a_newer_format_is_refused_by_name():
    path = hpcinv.invert(example("mandolesi2", sampler=TINY)).path
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] += 1
    with pytest.raises(hpcinv.InputError, match="in a newer format"):
        hpcinv.load(path)
