"""A stored problem, from any format."""

from pathlib import Path

import msgspec

from hpcinv.base.errors import InputError
from hpcinv.physics.registry import METHODS
from hpcinv.problem import Problem
from hpcinv.storage import format_1


def stored_problem(text: bytes | str, format_version: int, origin: Path) -> Problem:
    tree = msgspec.json.decode(text)
    for settings in tree["run"]["data"]:
        if settings["kind"] not in METHODS:
            raise InputError(f"{origin}: holds data of kind '{settings['kind']}', which is unknown")
    return Problem.from_stored(format_1.upgraded_problem(tree) if format_version == 1 else tree)
