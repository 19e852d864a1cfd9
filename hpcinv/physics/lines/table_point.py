"""A sounding that is one row of a table which was read whole."""

from dataclasses import dataclass
from typing import Generic, Protocol, Self, TypeVar

from hpcinv.physics.method import LinePoint


class HasRows(Protocol):
    def rows(self, chosen: slice, /) -> Self: ...


Batch = TypeVar("Batch", bound=HasRows)


@dataclass
class TablePoint(LinePoint, Generic[Batch]):
    batch: Batch  # which all share, until one is sent
    index: int

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"batch": self._own(), "index": 0}

    def _own(self) -> Batch:
        return self.batch.rows(slice(self.index, self.index + 1))
