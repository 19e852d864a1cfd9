"""The compiled modules. Those built once per instruction set are chosen here, at run time."""

import os
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING

from hpcinv.base.errors import InputError, suggestion

if TYPE_CHECKING:
    from hpcinv._native import fdem as fdem
    from hpcinv._native import mt as mt
    from hpcinv._native import receiver_function as receiver_function
    from hpcinv._native import residuals as residuals
    from hpcinv._native import secular as secular

if find_spec("hpcinv._native.cpu") is None:
    raise ImportError(
        f"the sources in {os.path.dirname(__path__[0])} have not been compiled: "
        "run 'pip install -e .' there, or work in another folder"
    )

from hpcinv._native.cpu import instruction_sets

_VECTORISED = ("fdem", "mt", "receiver_function", "residuals", "secular")


def instruction_set() -> str:
    """The one that HPCINV_SIMD names, or else the widest that this processor has."""
    available = instruction_sets()
    wanted = os.environ.get("HPCINV_SIMD", "").strip().lower() or available[-1]
    if wanted not in available:
        raise InputError(
            f"HPCINV_SIMD={wanted} is not available on this processor; "
            + suggestion(wanted, available)
        )
    return wanted


def __getattr__(name: str) -> ModuleType:
    if name not in _VECTORISED:
        raise AttributeError(name)
    return import_module(f"{__name__}.{name}_{instruction_set()}")
