"""The kinds of data. Each joins a reader, a solver and its defaults."""

from typing import Any

from hpcinv._native.solver import Solver
from hpcinv.config.schema import Data
from hpcinv.methods.base import Method
from hpcinv.methods.custom import Custom
from hpcinv.methods.dispersion import Dispersion
from hpcinv.methods.fdem import FDEM
from hpcinv.methods.mt import MT
from hpcinv.methods.rf import ReceiverFunction
from hpcinv.problem import Problem

METHODS: dict[str, Method[Any]] = {
    "mt": MT(),
    "rf": ReceiverFunction(),
    "dispersion": Dispersion(),
    "fdem": FDEM(),
    "custom": Custom(),
}


def method_of(settings: Data) -> Method[Any]:
    return METHODS[settings.kind]


def solvers_of(problem: Problem) -> list[Solver]:
    return [method_of(data.settings).solver(data) for data in problem.data]
