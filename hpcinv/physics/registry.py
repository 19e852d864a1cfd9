"""The kinds of data. The first is the default."""

import operator
from collections.abc import Iterable
from functools import reduce
from typing import Any

from hpcinv._native.solver import Solver
from hpcinv.config.schema import Data
from hpcinv.physics.custom.method import Custom
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.dispersion.method import Dispersion
from hpcinv.physics.ellipticity.method import Ellipticity
from hpcinv.physics.fdem.method import FDEM
from hpcinv.physics.method import Method, SensedRange, joined
from hpcinv.physics.mt.method import MT
from hpcinv.physics.rf.method import ReceiverFunction
from hpcinv.physics.tem.method import TEM
from hpcinv.physics.ves.method import VES

METHODS: dict[str, Method[Any]] = {}


def register(method: Method[Any]) -> None:
    """Let run files name this kind. Under MPI, every rank must do so."""
    METHODS[method.kind] = method


register(MT())
register(ReceiverFunction())
register(Dispersion())
register(Ellipticity())
register(TEM())
register(FDEM())
register(VES())
register(Custom())


def method_of(settings: Data) -> Method[Any]:
    return METHODS[settings.kind]


def solvers_of(data: Iterable[DataSet]) -> list[Solver]:
    return [method_of(each.settings).solver(each) for each in data]


def with_kinds(generic: Any) -> Any:
    """A struct that is generic in the keys of a data set, for those of any registered kind."""
    return generic[reduce(operator.or_, (method.keys for method in METHODS.values()))]


def joint_range(data: list[DataSet]) -> SensedRange:
    return joined([method_of(d.settings).sensed_range(d) for d in data])
