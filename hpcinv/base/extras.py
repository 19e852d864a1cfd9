"""Libraries that only some users need."""

from importlib import import_module
from typing import Any

from hpcinv.base.errors import InputError


def optional_module(name: str, extra: str) -> Any:
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        if error.name != name.partition(".")[0]:
            raise
        raise InputError(
            f"this needs {error.name}; in hpcinv's folder, run: pip install '.[{extra}]'"
        ) from None
