"""A named number beside the layers that a solver or a rock law reads."""

from dataclasses import dataclass

from hpcinv.base.arrays import Array


@dataclass(frozen=True)
class Unknown:
    """`prior` is a (low, high) range to sample it in, or its value: one, or one for each sounding.

    A sampled one is stored under `name`, which no other of its run may have.
    """

    name: str
    prior: tuple[float, ...] | float | Array
    label: str = ""  # of its move, if that is not `name`
    weight: float = 5.0  # of its move, where those of the earth add up to about 100
    log_uniform: bool = False
    changes_response: bool = True
