"""Bayesian inversion of layered-earth geophysical data."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hpcinv import forward
    from hpcinv.base.errors import InputError, Stopped
    from hpcinv.physics.mt.reader import read_mt
    from hpcinv.results.ensemble import Ensemble
    from hpcinv.run.job import invert
    from hpcinv.run.loading import load
    from hpcinv.run.suggestion import suggest
    from hpcinv.survey.result import Survey

__version__ = "0.2.0"
__all__ = [
    "Ensemble",
    "InputError",
    "Stopped",
    "Survey",
    "forward",
    "invert",
    "load",
    "read_mt",
    "suggest",
]

# Imported on first use: the command line must set up threads and signals before NumPy loads.
_HOMES = {
    "Ensemble": "results.ensemble",
    "InputError": "base.errors",
    "Stopped": "base.errors",
    "Survey": "survey.result",
    "invert": "run.job",
    "suggest": "run.suggestion",
    "load": "run.loading",
    "read_mt": "physics.mt.reader",
}


def __getattr__(name: str) -> Any:
    if name == "forward":
        return import_module("hpcinv.forward")
    if name in _HOMES:
        return getattr(import_module(f"hpcinv.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'hpcinv' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
