"""The kinds of data. Each joins a reader, a solver and its defaults."""

from typing import Any

from hpcinv.config.schema import Data
from hpcinv.methods.base import Method
from hpcinv.methods.mt import MT

METHODS: dict[str, Method[Any]] = {
    "mt": MT(),
}


def method_of(settings: Data) -> Method[Any]:
    return METHODS[settings.kind]
