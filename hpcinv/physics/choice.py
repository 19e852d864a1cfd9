"""A setting that `hpcinv init` makes, with its reason."""

from typing import Any, NamedTuple

from hpcinv.base.errors import InputError


class Choice(NamedTuple):
    value: Any
    reason: str
    is_urgent: bool = False  # whether these very data would go wrong under the default


Choices = dict[str, Choice]  # by key, such as "time" or "noise.tails"

HEAVY_TAILS = Choice([1, 30], "heavy if need be, so that a wild point costs little and is named")


class Remediable(InputError):
    """A fault of a data set that has one evident remedy, which `init` takes."""

    def __init__(self, message: str, name: str = "", remedy: Choices | None = None) -> None:
        super().__init__(message)
        self.name, self.remedy = name, remedy or {}
