"""Which moves a layered chain makes, and how often."""

from hpcinv._native.birth_moves import (
    Birth,
    BirthProposal,
    CellSplit,
    Death,
    LayerSplit,
    NucleusBirth,
    Recreate,
)
from hpcinv._native.chain import Move
from hpcinv._native.layer_moves import Nucleus, Rescale, Shift, Squeeze, Sway, Trade, Value
from hpcinv._native.layered import Layered
from hpcinv._native.principal import Principal
from hpcinv.models.partition import Partition
from hpcinv.physics.properties import LayerProperty

LOCAL_SPREAD = 0.06  # of a newborn value about its parent's, as a share of the prior's width


def layer_moves(target: Layered, prior: Partition, shallowest: float) -> list[Move]:
    weights = [each.weights for each in prior.properties]
    moves: list[Move] = [
        Shift("shift", max(w.shift for w in weights), target),
        Principal("principal component", max(w.principal for w in weights), target),
    ]
    for slot, each in enumerate(prior.properties):
        moves += _property_moves(target, slot, each)
    moves += (_nucleus_moves if prior.voronoi else _interface_moves)(target, prior, shallowest)
    if prior.layers[0] == prior.layers[1]:
        return [move for move in moves if not move.name.startswith(("birth", "death"))]
    return moves


def _property_moves(target: Layered, p: int, declared: LayerProperty) -> list[Move]:
    short, integral, weights = declared.short, declared.integral, declared.weights
    moves: list[Move] = [
        Value(f"layer {short}", weights.value, target, p, half_space=False),
        Value(f"half-space {short}", 2, target, p, half_space=True),
        Trade(f"trade {integral}", weights.trade, target, p),
        Shift(f"shift, keeping {integral}", weights.shift_keeping, target, p),
        Squeeze(f"squeeze, keeping {integral}", weights.squeeze, target, p),
    ]
    if weights.rescale:
        moves.append(Rescale(f"rescale, keeping {integral}", weights.rescale, target, p))
    return moves


def _interface_moves(target: Layered, prior: Partition, shallowest: float) -> list[Move]:
    plain = LayerSplit(target)
    moves = [*_birth_and_death("", 1.5, plain), Recreate("recreate", 1, plain)]
    for p, each in enumerate(prior.properties):
        keeping = f"keeping {each.integral}"
        anew = LayerSplit(target, p, log_from=shallowest)
        local = LayerSplit(target, p, LOCAL_SPREAD, shallowest)
        moves += [
            *_birth_and_death(f", {keeping}", each.weights.birth_anew, anew),
            *_birth_and_death(f", local, {keeping}", each.weights.birth_local, local),
            Recreate(f"recreate, {keeping}", 1, anew),
        ]
    return moves


def _nucleus_moves(target: Layered, prior: Partition, shallowest: float) -> list[Move]:
    local = NucleusBirth(target, spread=LOCAL_SPREAD, log_from=shallowest)
    kept = len(prior.properties) - 1
    splitter = CellSplit(target, kept, LOCAL_SPREAD, shallowest)
    return [
        *_birth_and_death(", splitting a cell", 20, splitter),
        Nucleus("move nucleus", 5, target),
        Sway("sway nuclei", 3, target),
        *_birth_and_death("", 2, NucleusBirth(target)),
        *_birth_and_death(", Gaussian", 8, local),
        Recreate("recreate, Gaussian", 2, local),
    ]


def _birth_and_death(manner: str, weight: float, proposal: BirthProposal) -> list[Move]:
    return [Birth(f"birth{manner}", weight, proposal), Death(f"death{manner}", weight, proposal)]
