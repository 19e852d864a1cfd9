"""What `init` chooses, given the data of one station or of some stations of a survey."""

import functools
import math
from operator import attrgetter

import numpy as np
from msgspec import Struct
from msgspec.structs import fields

from hpcinv._native.layered import CELL_SIZE
from hpcinv.base import limits
from hpcinv.base.phrases import significant
from hpcinv.config.schema import FieldModel, GaussianPrior, LayersModel, Noise, Run, Sampler
from hpcinv.config.writing import spelled
from hpcinv.models.base import finest_depth
from hpcinv.models.data_prior import usual_level, wide_prior
from hpcinv.models.noise import POINTWISE
from hpcinv.physics.choice import Choice, Choices
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.method import SensedRange, joined
from hpcinv.physics.properties import ANISOTROPY, PROPERTIES, VS
from hpcinv.physics.registry import joint_range, method_of

WIDE = 30  # a ratio of deepest to shallowest, from which depths are best taken in their logarithm
VERY_WIDE = 300
FEW_DATA = 24  # up to which 20 layers are enough; for more, 30
SOIL = 1.0  # km/s; ground with a lower bound under this may have a stiff crust

# The data of each station that was looked at, with one entry for each [[data]] table.
Stations = list[list[DataSet]]


def data_choices(stations: Stations) -> list[Choices]:
    by_table = [list(each) for each in zip(*stations, strict=True)]
    methods = [method_of(each[0].settings) for each in by_table]
    confining = [each for each, m in zip(by_table, methods, strict=True) if m.confines_depth]
    depth = max((_range([[data] for data in each]).deepest for each in confining), default=np.inf)
    found = [
        method.choices(each, depth) | method.choices_beside(methods[:i] + methods[i + 1 :])
        for i, (each, method) in enumerate(zip(by_table, methods, strict=True))
    ]
    return [
        _that_suit(each[0].settings.noise, own) for each, own in zip(by_table, found, strict=True)
    ]


def _that_suit(noise: Noise, choices: Choices) -> Choices:
    if noise.scale != "implicit" and noise.correlation != "gaussian":
        return choices
    pointwise = [f"noise.{key}" for key in POINTWISE]
    return {key: choice for key, choice in choices.items() if key not in pointwise}


def _range(stations: Stations) -> SensedRange:
    """One that suits most of the stations, with bounds that suit all."""
    each = [joined([method_of(d.settings).informed_range(d) for d in data]) for data in stations]
    shallowest = float(np.quantile([own.shallowest for own in each], 0.2, method="lower"))
    deepest = float(np.quantile([own.deepest for own in each], 0.9))
    return SensedRange(shallowest, deepest, joined(each).bounds)


def model_choices(stations: Stations, run: Run) -> Choices:
    """By keys such as "model.max_depth". They fit in with those that are given."""
    given = run.model
    sensed, usual = _range(stations), joint_range([data for each in stations for data in each])
    deepest = given.max_depth or significant(min(sensed.deepest, limits.DEPTH / 2), 2)
    if not deepest:
        return {}
    reason = "the depth that the data reach, by their points that carry information"
    choices = {"model.max_depth": Choice(deepest, reason, usual.deepest > 5 * deepest)}
    if not isinstance(given, LayersModel):
        return choices | _section_choices(
            stations[0], sensed.shallowest, deepest, given, run.sampler
        )
    choices |= _depth_choices(sensed, deepest, given, stations[0])
    for name, bounds in sensed.bounds.items():
        own, before = PROPERTIES[name], usual.bounds[name]
        if bounds and before and not any(getattr(b, name) for b in given.depth_bounds):
            change = np.diff(own.level_of(np.array([bounds, before])), axis=0)
            reason = f"wide enough for any {own.short} that these data could hide"
            is_urgent = abs(change).max() > 3 * own.notable_change
            choices[f"model.{name}"] = Choice(list(bounds), reason, is_urgent)
        reason = "in decades: most steps between layers are small, so thin extremes are rare"
        choices[f"model.{own.step_key}"] = Choice(list(own.step_scales), reason, is_urgent=True)
    if (velocities := sensed.bounds.get(VS.name)) and not given.depth_bounds:
        choices["model.vs_fall"] = Choice(0.4, "Vs falls with depth by smaller steps than it rises")
        limit = 0.5 if velocities[0] < SOIL and deepest < 1000 else 0.3
        choices["model.max_reversal"] = Choice(limit, "Vs may fall by no more than this share")
    return choices | _rock_choices(stations, deepest, given)


def _rock_choices(stations: Stations, deepest: float, given: LayersModel) -> Choices:
    """A law for Vp goes before a ratio, unless the user has given that. Converted waves, which can
    fix the ratio, have the last word on its range.
    """
    choices = Choices()
    by_table = zip(*stations, strict=True)
    for each in sorted(by_table, key=lambda each: method_of(each[0].settings).sees_delays):
        choices |= method_of(each[0].settings).rock_choices(list(each), deepest)
    if not is_unset(given, "vp_vs") or given.vp == "by_layer":
        choices.pop("vp", None)
    if "vp" in choices or given.vp == "brocher":
        choices.pop("vp_vs", None)
    if len({wave for d in stations[0] for wave in method_of(d.settings).shear_waves(d)}) > 1:
        reason = "in per cent, in the layers that ask for it: Love and Rayleigh waves may disagree"
        has_room = len(_range(stations).bounds) + (given.vp == "by_layer") < CELL_SIZE - 1
        if has_room:
            choices["anisotropy"] = Choice([-10, 20], reason)
            step = ANISOTROPY.step_scales[0]
            choices["anisotropy_step"] = Choice(step, "in per cent: neighbouring layers are alike")
    return {f"model.{key}": choice for key, choice in choices.items()}


def _section_choices(
    data: list[DataSet], shallowest: float, deepest: float, given: FieldModel, sampler: Sampler
) -> Choices:
    """Unless `init` writes these, a section has them fixed."""
    prior = given.prior or GaussianPrior()
    if len(data[0].distance) == 1 or not isinstance(prior, GaussianPrior):
        return {}
    level = 0.0 if prior.mean is not None else usual_level(data, deepest, given.cells or 50)
    wide, reason = wide_prior(level, deepest), "a range, so that the whole line decides it"
    finest = significant(max(8 * shallowest, 2 * deepest / (given.cells or 50)), 2)
    shortest, longest = np.array(wide.range).tolist()
    wide.range = min(finest, shortest), longest
    keys = ("mean", "sill") if sampler.method == "fft_ma" else ("mean", "sill", "range")
    return {f"model.prior.{key}": Choice(list(getattr(wide, key)), reason) for key in keys}


def _depth_choices(
    sensed: SensedRange, deepest: float, given: LayersModel, data: list[DataSet]
) -> Choices:
    shallowest = given.min_depth or finest_depth(sensed, deepest)
    confined = any(method_of(each.settings).confines_depth for each in data)
    ratio, most = deepest / shallowest, 30 if sum(len(d.axis) for d in data) > FEW_DATA else 20
    if given.min_thickness:
        most = int(np.clip((deepest - shallowest) / given.min_thickness / 2, 1, most))
    layers = [min(4 if confined else 10, max(most // 2, 1)), most]
    choices = {
        "model.layers": Choice(layers, "with fewer, what the data cannot see would seem known"),
        "model.layer_prior": Choice("falling", "of two earths that fit, the simpler is favoured"),
    }
    is_log = ratio > (2 * VERY_WIDE if confined else WIDE) and given.min_depth != 0
    if is_log:
        reason = f"the data span {math.log10(ratio):.1f} decades of depth, and blur with it"
        choices["model.depth_prior"] = Choice("log", reason, ratio > VERY_WIDE)
    else:
        choices["model.depth_prior"] = Choice("uniform", "the data resolve all depths much alike")
    if is_log or math.isfinite(sensed.shallowest):
        choices["model.min_depth"] = Choice(shallowest, "the data resolve nothing thinner on top")
    scale = "log" if is_log and ratio > VERY_WIDE else "linear"
    return choices | {"results.depth_scale": Choice(scale, "to suit the range of depths")}


def advice_line(given: Run, resolved: Run, stations: Stations) -> str:
    """Where `init` would choose otherwise than the defaults that this run file leaves in force."""
    tables = [("", given, resolved, model_choices(stations, given))]
    for own, data, choices in zip(given.data, stations[0], data_choices(stations), strict=True):
        tables.append((f"{data.name}.", own, data.settings, choices))
    other = {
        prefix + key: choice
        for prefix, own, in_force, choices in tables
        for key, choice in choices.items()
        if is_unset(own, key) and spelled(attrgetter(key)(in_force)) != spelled(choice.value)
    }
    if not other or given.sampler.prior_only:
        return ""
    urgent = [f"{k} = {spelled(c.value)} ({c.reason})" for k, c in other.items() if c.is_urgent]
    rest = [f"{k} = {spelled(c.value)}" for k, c in other.items() if not c.is_urgent]
    return f"Advice: 'hpcinv init' on this run file would set {', '.join(urgent + rest)}."


def is_unset(table: Struct, key: str) -> bool:
    """Whether the key, such as "noise.scale", has its default."""
    *path, name = key.split(".")
    if (table := functools.reduce(getattr, path, table)) is None:
        return True
    return getattr(table, name) == next(f.default for f in fields(table) if f.name == name)
