"""Does the result lean on a limit of the prior, where the data would have gone further?"""

import numpy as np

from hpcinv.analysis.check import Check
from hpcinv.analysis.investigation import standardised
from hpcinv.analysis.posterior import Draws
from hpcinv.base.arrays import Array, Arrays, quantiles
from hpcinv.base.phrases import counted, rounded
from hpcinv.models.layers import Layers
from hpcinv.models.partition import Partition
from hpcinv.physics.properties import PROPERTIES
from hpcinv.physics.unknown import Unknown

NEAR_BOUND = 0.2  # of a range, within which nine draws in ten lie when the data push them there
# The share of the draws in the third of that stretch nearest to the bound. It is 0.42 for a
# Gaussian that peaks on the bound, and nears 0.54 as the peak moves beyond it.
RISING = 0.46
PEAKED, LONG_STRETCH = 0.39, 0.25  # a peak on the bound is enough, over such a share of the grid
FEWEST_DEPTHS = 0.02  # share of the grid
BOTTOM = 0.08  # the last share of the prior on an interface's depth
FEWEST_STATIONS = 0.1  # share of a section
FAR_OUT = 3.5  # standard deviations of a Gaussian prior


def check_prior(draws: Draws, investigated: Arrays, fits_well: bool) -> Check:
    """`investigated` holds each property's depth of investigation."""
    faults = _faults(draws, investigated, fits_well) if draws.problem.fitted else []
    return Check.of(faults, "LEANS ON THE PRIOR", "No limit of the prior holds the result back.")


def _faults(draws: Draws, investigated: Arrays, fits_well: bool) -> list[str]:
    faults, model = [], draws.model
    for name in model.properties:
        bounded = name in draws.problem.run.model.bounds
        faults += _at_bounds(draws, name) if bounded else _in_the_tails(draws, name)
    for unknown, _ in model.declared.sampled:
        is_known = unknown.name in draws.scalars() or unknown.is_along_line
        if unknown.changes_response and is_known and not unknown.has_real_ends:
            faults += _at_an_end(unknown, draws.pooled(unknown.name))
    if isinstance(model, Layers):
        sees_bottom = max(investigated.values()) > 0.9 * model.prior.max_depth
        faults += _too_few_layers(draws, model.prior, fits_well)
        faults += _at_reversal_limit(draws, model.prior)
        faults += _too_shallow(draws, model.prior) if sees_bottom else []
    return faults


def _is_pushed(distance: Array, extent: Array | None = None, share: float = RISING) -> Array:
    """Whether draws, as shares of the range from a bound, crowd it as if they would go beyond.

    `extent` is their 90 % quantile.
    """
    extent = np.quantile(distance, 0.9, axis=0) if extent is None else extent
    by_chance = 0.5 / np.sqrt(len(distance))
    return (extent < NEAR_BOUND) & (np.mean(distance <= extent / 3, axis=0) > share + by_chance)


def _at_an_end(unknown: Unknown, values: Array) -> list[str]:
    shares = unknown.shares(values if unknown.is_along_line else values[np.isfinite(values)])
    if (pushed := _is_pushed(shares) | _is_pushed(1 - shares)).mean() < FEWEST_STATIONS:
        return []
    where = f" at {counted(pushed.sum(), 'sounding')}" if unknown.is_along_line else ""
    return [f"{unknown.name} lies against an end of its range{where}; widen that."]


def _at_bounds(draws: Draws, name: str) -> list[str]:
    own, settings = PROPERTIES[name], draws.problem.run.model
    values, (low, high), key = draws.pooled(name), settings.bounds[name], own.key
    ends = np.array([[low], [high]])
    if isinstance(draws.model, Layers):
        if (table := draws.model.prior.depth_bounds.get(name)) is not None:
            ends = np.array([np.interp(draws.depth, table[0], row) for row in table[1:]])
            key = "depth_bounds"
        if name in draws.model.prior.stepped:
            values, ends = own.level_of(values), own.level_of(ends)
    ends = ends.astype(values.dtype)
    shares, faults = (values - ends[0]) / (ends[1] - ends[0]), []
    if own.isotropic_share:  # 0 is no limit, even where it is a bound
        shares[values == 0] = 0.5
    if isinstance(draws.model, Layers) and name in draws.model.prior.own_half_space:
        shares[values == values[:, -1:]] = 0.5
    tenth, most = quantiles(shares, [0.1, 0.9])
    for side, distance, extent in (("lower", shares, most), ("upper", 1 - shares, 1 - tenth)):
        pushed = np.atleast_2d(_is_pushed(distance, extent))
        if (peaked := _is_pushed(distance, extent, PEAKED)).mean() > LONG_STRETCH:
            pushed = np.atleast_2d(peaked)
        looseness = extent.reshape(pushed.shape)[pushed]
        # The looser the crowd, the longer the stretch of depths over which it must hold.
        if pushed.any() and pushed.mean() >= max(FEWEST_DEPTHS, np.median(looseness)):
            faults.append(
                f"{own.short} lies against its {side} bound {_where(draws, pushed)}; "
                f"widen model.{key}."
            )
    return faults


def _in_the_tails(draws: Draws, name: str) -> list[str]:
    far = abs(np.median(standardised(draws, name), axis=0)) > FAR_OUT
    if far.mean() < FEWEST_DEPTHS:
        return []
    return [
        f"{PROPERTIES[name].short} lies far out in the prior's tail "
        f"{_where(draws, np.atleast_2d(far))}; raise model.prior.sill, or move its mean."
    ]


def _where(draws: Draws, marked: Array) -> str:
    depths = draws.depth[marked.any(axis=0)]
    return f"from {rounded(depths[0])} to {rounded(depths[-1])} m"


def _too_few_layers(draws: Draws, prior: Partition, fits_well: bool) -> list[str]:
    """An earth may well have just as many as are allowed, so a good fit asks for more proof."""
    counts, (fewest, most) = draws.pooled("n_layers"), prior.layers
    at_most, one_fewer = np.mean(counts == most), np.mean(counts == most - 1)
    in_prior = prior.count_probabilities[-1]
    far_commoner = 6 * in_prior if fits_well else min(2.5 * in_prior, 0.99)
    if fewest == most or at_most < max(far_commoner, one_fewer, 0.25):
        return []
    return [f"{at_most:.0%} of the draws have all {most} layers allowed; raise model.layers."]


def _at_reversal_limit(draws: Draws, prior: Partition) -> list[str]:
    for name, least in prior.least_shares.items():
        values = draws.pooled(name)
        if name in prior.own_half_space:  # which the limit does not bind
            values = np.where(values == values[:, -1:], values.max(), values)
        lowest = (values / np.maximum.accumulate(values, axis=1)).min(axis=1)
        if least < 1 and _is_pushed((lowest - least) / (1 - least)):
            return ["the data ask for a stronger low-velocity zone; raise model.max_reversal."]
    return []


def _too_shallow(draws: Draws, prior: Partition) -> list[str]:
    """The deepest interface crowds the bottom, as it does when the structure lies below that."""
    depth, deepest = draws.depth, 0.0 * draws.pooled("n_layers")
    for name in draws.model.properties:
        changes = np.diff(draws.pooled(name), axis=1) != 0
        deepest = np.maximum(deepest, (changes * depth[1:]).max(axis=1))
    top, bottom = prior.min_depth, prior.max_depth
    edge = (
        bottom * (top / bottom) ** BOTTOM if prior.log_depth else bottom - BOTTOM * (bottom - top)
    )
    by_chance = np.mean(1 - (1 - BOTTOM) ** (draws.pooled("n_layers") - 1.0))
    if np.mean(deepest > edge) < 1 - (1 - by_chance) / 5:
        return []
    return [f"interfaces crowd the model's bottom at {rounded(bottom)} m; raise model.max_depth."]
