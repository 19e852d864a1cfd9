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
from hpcinv._native.coupled_moves import (
    CoupledMove,
    Undelay,
    UndelayLayer,
    Unlift,
    Unshift,
    Unstiffen,
)
from hpcinv._native.layer_moves import Nucleus, Rescale, Shift, Squeeze, Sway, Trade, Value
from hpcinv._native.layered import Kept, Layered, LayeredMove
from hpcinv._native.principal import Principal
from hpcinv._native.rebase import Rebase
from hpcinv._native.run_moves import RunTrade, Warp
from hpcinv._native.secondary_moves import Redraw, TradeAnisotropy
from hpcinv._native.step_moves import Lift, Regrow
from hpcinv.models.likelihood import UnknownSlots
from hpcinv.models.partition import Partition
from hpcinv.physics.properties import PROPERTIES, RESISTIVITY, VP_VS, VS, LayerProperty, MoveWeights

LOCAL_SPREAD = 0.06  # of a newborn value about its parent's, as a share of the prior's width
TOP_LAYERS = 4
# By what mimics an unknown: each move, its weight, the property that it changes, and what it keeps.
COUPLED: dict[str, list[tuple[type[CoupledMove], int, LayerProperty, str]]] = {
    "scaling": [(Unshift, 3, RESISTIVITY, "the response")],
    "cover": [(Unlift, 12, RESISTIVITY, "the response")],
    "depths and Vs": [(Undelay, 3, VS, "the delays"), (Unstiffen, 8, VS, "the surface waves")],
}
STRIDE = 0.7  # the same under a prior on steps, as a multiple of their scale


def layer_moves(
    target: Layered, prior: Partition, shallowest: float, sees_resistors: bool
) -> list[Move]:
    weights = [_weights(prior, each) for each in prior.properties]
    moves: list[Move] = [
        Shift("shift", max(w.shift for w in weights), target),
        Principal("principal component", max(w.principal for w in weights), target),
    ]
    for slot, each in enumerate(prior.properties):
        own = _secondary_moves if each.is_secondary else _property_moves
        moves += own(target, slot, each, weights[slot])
    moves += (_nucleus_moves if prior.voronoi else _interface_moves)(target, prior, shallowest)
    if not prior.log_depth and prior.layers[1] > TOP_LAYERS:
        moves += _top_moves(target, prior)
    if sees_resistors and RESISTIVITY in prior.properties:
        moves += _resistor_moves(target, prior, shallowest)
    idle = ("birth", "death", "regrow") if prior.layers[0] == prior.layers[1] else ()
    return [move for move in moves if move.weight and not move.name.startswith(idle)]


def coupled_moves(
    target: Layered, prior: Partition, declared: UnknownSlots, sees_delays: bool
) -> list[Move]:
    """An unknown that the layers can mimic moves far only together with them."""
    moves: list[Move] = []
    for each, ends in declared.sampled:
        for kind, weight, partner, kept in COUPLED.get(each.mimicked_by or "", ()):
            if kind is not Undelay or sees_delays:
                where = target, prior.properties.index(partner), declared.slots[each.name], ends
                moves.append(kind(f"{each.name}, keeping {kept}", weight, *where))
    if sees_delays and VP_VS in prior.properties and not prior.voronoi:
        p = prior.properties.index(VP_VS)
        moves.append(UndelayLayer("layer Vp/Vs, keeping the delay", 5, target, p))
    return moves


def decay_moves(target: Layered, prior: Partition, height: float) -> list[Move]:
    if not height or prior.voronoi:
        return []
    p = prior.properties.index(RESISTIVITY)
    return [Rebase("rebase, keeping dB/dt", 20, target, p, height)]


def _weights(prior: Partition, declared: LayerProperty) -> MoveWeights:
    return declared.stepped_weights if declared.name in prior.stepped else declared.weights


def _property_moves(
    target: Layered, p: int, declared: LayerProperty, weights: MoveWeights
) -> list[Move]:
    short, integral = declared.short, declared.integral
    return [
        Value(f"layer {short}", weights.value, target, p, half_space=False),
        Value(f"half-space {short}", 2, target, p, half_space=True),
        Trade(f"trade {integral}", weights.trade, target, p),
        Shift(f"shift, keeping {integral}", weights.shift_keeping, target, p),
        Squeeze(f"squeeze, keeping {integral}", weights.squeeze, target, p),
        Rescale(f"rescale, keeping {integral}", weights.rescale, target, p),
        Lift(f"lift {short}", weights.lift, target, p),
    ]


def _secondary_moves(
    target: Layered, p: int, declared: LayerProperty, weights: MoveWeights
) -> list[Move]:
    return [
        Value(f"layer {declared.short}", weights.value, target, p, half_space=False),
        Value(f"half-space {declared.short}", 1, target, p, half_space=True),
        Redraw(f"redraw {declared.short}", weights.value, target, p),
        Lift(f"lift {declared.short}", weights.lift, target, p),
        TradeAnisotropy(f"trade {declared.short}", weights.trade, target, p),
    ]


def _resistor_moves(target: Layered, prior: Partition, shallowest: float) -> list[Move]:
    keep, weights = prior.properties.index(RESISTIVITY) + Kept.DIRECT, _weights(prior, RESISTIVITY)
    split = (CellSplit if prior.voronoi else LayerSplit)(
        target, keep, LOCAL_SPREAD, shallowest, STRIDE
    )
    return [
        Trade("trade resistance", weights.trade, target, keep),
        Shift("shift, keeping resistance", weights.shift_keeping, target, keep),
        Squeeze("squeeze, keeping resistance", weights.squeeze, target, keep),
        *_birth_and_death(", keeping resistance", 10, split),
        *([] if prior.voronoi else _run_moves(target, keep, "resistance", weights.run)),
    ]


def _run_moves(target: Layered, keep: int, integral: str, weight: float) -> list[Move]:
    return [
        RunTrade(f"trade {integral} between runs", weight, target, keep),
        Warp(f"warp, keeping {integral}", weight, target, keep),
    ]


def _top_moves(target: Layered, prior: Partition) -> list[Move]:
    """Under a prior that is uniform in depth, most layers lie deep, where the data say little.

    The few at the top must fit the most data, and mix slowest unless they are moved more often.
    """
    p = len(prior.primaries) - 1
    declared = prior.properties[p]
    share, keeping = declared.top_share, f"keeping {declared.integral}"
    moves: list[LayeredMove] = [
        Value(f"top layer {declared.short}", 8 * share, target, p, half_space=False),
        Trade(f"top trade {declared.integral}", 10 * share, target, p),
        Shift("top shift", 4 * share, target),
        Shift(f"top shift, {keeping}", 16 * share, target, p),
        Squeeze(f"top squeeze, {keeping}", 8 * share, target, p),
    ]
    for move in moves:
        move.top = TOP_LAYERS
    split = CellSplit if prior.voronoi else LayerSplit
    near = split(target, p, LOCAL_SPREAD, stride=STRIDE, top=TOP_LAYERS)
    anywhere = split(target, p, LOCAL_SPREAD, stride=STRIDE, top=prior.layers[1])
    return [
        *moves,
        *_birth_and_death(f" at the top, {keeping}", 5 * share, near),
        *_birth_and_death(f" in any layer, {keeping}", 14 * share, anywhere),
    ]


def _interface_moves(target: Layered, prior: Partition, shallowest: float) -> list[Move]:
    # The rarest of the properties' weights, since all their values are drawn at once.
    least = MoveWeights(*map(min, zip(*(_weights(prior, e) for e in prior.primaries), strict=True)))
    plain = LayerSplit(target, log_from=shallowest)
    moves = [*_birth_and_death("", least.birth_plain, plain), Recreate("recreate", 1, plain)]
    for p, each in enumerate(prior.primaries):
        keeping, weights = f"keeping {each.integral}", _weights(prior, each)
        stepped = LayerSplit(target, p, LOCAL_SPREAD, shallowest, STRIDE)
        anew = LayerSplit(target, p, log_from=shallowest)
        local = LayerSplit(target, p, LOCAL_SPREAD, shallowest)
        moves += [
            *_birth_and_death(f", {keeping}", weights.birth_anew, anew),
            *_birth_and_death(f", local, {keeping}", weights.birth_local, local),
            Recreate(f"recreate, {keeping}", 1, anew),
            *_birth_and_death(f", stepped, {keeping}", weights.birth_stepped, stepped),
        ]
        moves += _run_moves(target, p, each.integral, weights.run)
    if prior.stepped and not (first := PROPERTIES[prior.stepped[0]]).is_secondary:
        weights = _weights(prior, first)
        stepped = LayerSplit(target, spread=LOCAL_SPREAD, log_from=shallowest, stride=STRIDE)
        moves += _birth_and_death(", stepped", weights.birth_stepped / 2, stepped)
        moves.append(Regrow("regrow the top", least.regrow, target, downward=False))
    return [*moves, Regrow("regrow the bottom", least.regrow, target, downward=True)]


def _nucleus_moves(target: Layered, prior: Partition, shallowest: float) -> list[Move]:
    local = NucleusBirth(target, spread=LOCAL_SPREAD, log_from=shallowest, stride=STRIDE)
    kept = len(prior.primaries) - 1
    splitter = CellSplit(target, kept, LOCAL_SPREAD, shallowest, STRIDE)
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
