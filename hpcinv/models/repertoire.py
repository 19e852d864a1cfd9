"""Which moves a layered chain makes, and how often."""

from hpcinv._native.chain import Move
from hpcinv._native.layer_moves import (
    Birth,
    Death,
    Recreate,
    Shift,
    Splitter,
    Squeeze,
    Trade,
    Value,
)
from hpcinv._native.layered import CELL_FIELDS, Layered
from hpcinv._native.principal import Principal
from hpcinv.models.partition import Partition

# For each property: its short name, and the integral through a layer that the data fix.
WORDS = {"log10_resistivity": ("resistivity", "conductance"), "vs": ("Vs", "travel time")}
LOCAL_SPREAD = 0.07  # of a newborn value about its parent's, as a share of the prior's width


def layer_moves(target: Layered, prior: Partition, shallowest: float) -> list[Move]:
    """The weights gave the most effective samples a second over the examples and field data."""
    plain = Splitter(target)
    moves: list[Move] = [
        Shift("shift", 3, target),
        *_birth_and_death("", 1.5, plain),
        Recreate("recreate", 1, plain),
        Principal("principal component", 5, target),
    ]
    for name in prior.bounds:
        p = CELL_FIELDS.index(name) - 1
        short, integral = WORDS[name]
        keeping = f"keeping {integral}"
        anew = Splitter(target, p, log_from=shallowest)
        local = Splitter(target, p, LOCAL_SPREAD, shallowest)
        moves += [
            Value(f"layer {short}", 5, target, p, half_space=False),
            Value(f"half-space {short}", 2, target, p, half_space=True),
            Trade(f"trade {integral}", 14, target, p),
            Shift(f"shift, {keeping}", 24, target, p),
            Squeeze(f"squeeze, {keeping}", 12, target, p),
            *_birth_and_death(f", {keeping}", 8, anew),
            *_birth_and_death(f", local, {keeping}", 10, local),
            Recreate(f"recreate, {keeping}", 1, anew),
        ]
    if prior.layers[0] == prior.layers[1]:
        return [move for move in moves if not move.name.startswith(("birth", "death"))]
    return moves


def _birth_and_death(manner: str, weight: float, splitter: Splitter) -> list[Move]:
    return [Birth(f"birth{manner}", weight, splitter), Death(f"death{manner}", weight, splitter)]
