"""The compiled modules. Those built once per instruction set are chosen here, at run time."""

import functools
import os
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING

from hpcinv.base.errors import Failure, InputError, suggestion

if TYPE_CHECKING:
    from hpcinv._native import fdem as fdem
    from hpcinv._native import full_wave as full_wave
    from hpcinv._native import hamilton as hamilton
    from hpcinv._native import learnt_force as learnt_force
    from hpcinv._native import mt as mt
    from hpcinv._native import receiver_function as receiver_function
    from hpcinv._native import residuals as residuals
    from hpcinv._native import rough_dispersion as rough_dispersion
    from hpcinv._native import rough_fdem as rough_fdem
    from hpcinv._native import rough_mt as rough_mt
    from hpcinv._native import rough_receiver_function as rough_receiver_function
    from hpcinv._native import rough_tem as rough_tem
    from hpcinv._native import secular as secular
    from hpcinv._native import surrogate as surrogate
    from hpcinv._native import tem as tem
    from hpcinv._native import ves as ves

if find_spec("hpcinv._native.cpu") is None:
    raise ImportError(
        f"the sources in {os.path.dirname(__path__[0])} have not been compiled: "
        "run 'pip install -e .' there, or work in another folder"
    )

from hpcinv._native.cpu import instruction_sets

_KNOWN_RESISTIVITIES = (242.92, 75.39, 96.72)  # apparent, in ohm m, by Wait's recursion
_VECTORISED = (
    "fdem",
    "full_wave",
    "hamilton",
    "learnt_force",
    "mt",
    "receiver_function",
    "residuals",
    "rough_dispersion",
    "rough_fdem",
    "rough_mt",
    "rough_receiver_function",
    "rough_tem",
    "secular",
    "surrogate",
    "tem",
    "ves",
)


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
    _check_arithmetic(chosen := instruction_set())
    return import_module(f"{__name__}.{name}_{chosen}")


@functools.cache
def _check_arithmetic(instruction_set: str) -> None:
    """A compiler that reorders arithmetic gives wrong responses, and no error."""
    import numpy as np

    solver = import_module(f"{__name__}.mt_{instruction_set}").MTSolver([100, 1, 0.01], True)
    layers = np.ones((6, 3))
    layers[:2] = [600, 400, 0], np.log10([250, 25, 100])
    response = solver(layers)
    if response is None or not np.allclose(10 ** response[:3], _KNOWN_RESISTIVITIES, rtol=1e-4):
        raise Failure(
            f"the compiled solvers ({instruction_set}) miss a known value, as they do when built "
            "with fast-math flags; build hpcinv again without those"
        )
