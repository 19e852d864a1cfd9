"""Which moves a layered chain makes, and how often.

The weights gave the most effective samples a second over the examples and field data.
"""

from hpcinv._native.birth_moves import (
    Birth,
    CellSplitter,
    Death,
    Nursery,
    Recreate,
    Seeder,
    Splitter,
)
from hpcinv._native.chain import Move
from hpcinv._native.layer_moves import Nucleus, Rescale, Shift, Squeeze, Sway, Trade, Value
from hpcinv._native.layered import CELL_FIELDS, Layered
from hpcinv._native.principal import Principal
from hpcinv.models.partition import Partition

# For each property: its short name, and the integral through a layer that the data fix.
WORDS = {"log10_resistivity": ("resistivity", "conductance"), "vs": ("Vs", "travel time")}
LOCAL_SPREAD = 0.06  # of a newborn value about its parent's, as a share of the prior's width


def layer_moves(target: Layered, prior: Partition, shallowest: float) -> list[Move]:
    seismic = "vs" in prior.bounds
    moves: list[Move] = [
        Shift("shift", 8 if seismic else 3, target),
        Principal("principal component", 30 if seismic else 5, target),
    ]
    for name in prior.bounds:
        moves += _property_moves(target, name)
    if seismic:
        moves.append(Rescale("rescale, keeping travel time", 5, target))
    moves += (_nucleus_moves if prior.voronoi else _interface_moves)(target, prior, shallowest)
    if prior.layers[0] == prior.layers[1]:
        return [move for move in moves if not move.name.startswith(("birth", "death"))]
    return moves


def _place_of(name: str) -> int:
    """Among a cell's values, which follow its position."""
    return CELL_FIELDS.index(name) - 1


def _property_moves(target: Layered, name: str) -> list[Move]:
    p, (short, integral) = _place_of(name), WORDS[name]
    value, trade, shift, squeeze = (14, 8, 8, 4) if name == "vs" else (5, 14, 24, 12)
    return [
        Value(f"layer {short}", value, target, p, half_space=False),
        Value(f"half-space {short}", 2, target, p, half_space=True),
        Trade(f"trade {integral}", trade, target, p),
        Shift(f"shift, keeping {integral}", shift, target, p),
        Squeeze(f"squeeze, keeping {integral}", squeeze, target, p),
    ]


def _interface_moves(target: Layered, prior: Partition, shallowest: float) -> list[Move]:
    plain = Splitter(target)
    moves = [*_birth_and_death("", 1.5, plain), Recreate("recreate", 1, plain)]
    for name in prior.bounds:
        p, keeping = _place_of(name), f"keeping {WORDS[name][1]}"
        anew = Splitter(target, p, log_from=shallowest)
        local = Splitter(target, p, LOCAL_SPREAD, shallowest)
        moves += [
            *_birth_and_death(f", {keeping}", 2 if name == "vs" else 8, anew),
            *_birth_and_death(f", local, {keeping}", 16 if name == "vs" else 10, local),
            Recreate(f"recreate, {keeping}", 1, anew),
        ]
    return moves


def _nucleus_moves(target: Layered, prior: Partition, shallowest: float) -> list[Move]:
    local = Seeder(target, spread=LOCAL_SPREAD, log_from=shallowest)
    kept = _place_of("vs" if "vs" in prior.bounds else "log10_resistivity")
    splitter = CellSplitter(target, kept, LOCAL_SPREAD, shallowest)
    return [
        *_birth_and_death(", splitting a cell", 20, splitter),
        Nucleus("move nucleus", 5, target),
        Sway("sway nuclei", 3, target),
        *_birth_and_death("", 2, Seeder(target)),
        *_birth_and_death(", Gaussian", 8, local),
        Recreate("recreate, Gaussian", 2, local),
    ]


def _birth_and_death(manner: str, weight: float, nursery: Nursery) -> list[Move]:
    return [Birth(f"birth{manner}", weight, nursery), Death(f"death{manner}", weight, nursery)]
