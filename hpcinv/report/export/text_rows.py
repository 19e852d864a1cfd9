"""Rows of aligned text, for the formats that have one for each sounding."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.stopping import leave_if_interrupted

BLOCK = 2000


class Field(NamedTuple):
    values: Array  # (station,) or (station, depth)
    spelling: str  # for the % operator


def text_blocks(fields: list[Field]) -> Iterator[str]:
    counts = [field.values[0:1].size for field in fields]
    line = "".join(field.spelling * count for field, count in zip(fields, counts, strict=True))
    for start in range(0, len(fields[0].values), BLOCK):
        leave_if_interrupted()
        table = np.column_stack([f.values[start : start + BLOCK].astype(object) for f in fields])
        yield "".join(f"{line % tuple(row)}\n" for row in table.tolist())
