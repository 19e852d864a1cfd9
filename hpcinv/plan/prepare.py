"""From a run file to a Problem: read the data, check everything, and fill in the defaults."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from hpcinv.base.errors import InputError
from hpcinv.base.log import log
from hpcinv.base.phrases import rounded
from hpcinv.config.schema import AnyModel, Data, LayersModel, Reference, Run
from hpcinv.models import MODELS
from hpcinv.models.base import finest_depth
from hpcinv.models.noise import resolve_noise
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.method import SensedRange
from hpcinv.physics.registry import joint_range, method_of
from hpcinv.plan.advice import advice_line
from hpcinv.plan.derived import with_derived
from hpcinv.plan.sampler_defaults import with_sampler
from hpcinv.problem import Problem
from hpcinv.storage.rereading import as_stored

_PARTS_OF_DATA = ("error", "datum", "series", "axis")  # follow its name in posterior.h5


def prepare(run: Run, folder: Path, ranks: int = 1, stored: Sequence[DataSet] = ()) -> Problem:
    """`stored` are the data of this run, if an earlier release began it."""
    data = [method_of(settings).load(settings, folder) for settings in named(run.data)]
    data[: len(stored)] = map(as_stored, stored, list(data))
    problem = assemble(run, data, ranks)
    return replace(problem, advice=advice_line(run, problem.run, [data]))


def assemble(
    run: Run, data: list[DataSet], ranks: int, sensed: SensedRange | None = None
) -> Problem:
    for i, each in enumerate(data):
        size, error = abs(each.observed[each.known]), each.error[each.known]
        if not (
            ((error > 1e-100) & (error < 1e100) & (size < 1e100)).all()
            and (size < 1e100 * error).all()
        ):
            raise InputError(f"{each.settings.file}: has values or errors too extreme to fit")
        each.settings = replace(each.settings, noise=resolve_noise(each, f"data[{i}].noise"))
        each.settings = method_of(each.settings).in_company(each, data[:i] + data[i + 1 :])
        if len(each.distance) > 1 and each.name == "station":
            raise InputError(f"data[{i}].name: a section uses 'station' itself; choose another")
        if len(each.distance) > 1 and len(data) > 1:
            raise InputError(f"{each.settings.file}: is a section, which takes no other data")
    sensed = sensed or joint_range(data)
    model = MODELS[run.model.kind].resolve(run.model, sensed, data)
    assert model.max_depth is not None
    _check_depth(model.max_depth, sensed)
    for each in data:
        method_of(each.settings).check_model(each, model)
    _check_anisotropy(model, data)
    if run.reference:
        check_reference(run.reference)
    shallowest = finest_depth(sensed, model.max_depth)
    depth_scale = run.results.depth_scale
    if isinstance(model, LayersModel):
        shallowest = model.min_depth or shallowest
        wide = model.depth_prior == "log" or model.max_depth > 1000 * shallowest
        depth_scale = depth_scale or ("log" if wide else "linear")
    resolved = replace(
        run,
        title=run.title or ", ".join(dict.fromkeys(Path(d.settings.file).stem for d in data)),
        data=[each.settings for each in data],
        model=model,
        results=replace(run.results, depth_scale=depth_scale or "linear"),
    )
    return with_derived(with_sampler(Problem(resolved, data, shallowest), ranks))


def default_names(given: list[tuple[str, str]]) -> list[str]:
    """From each data set's kind and name. With no name it is the kind, then such as mt2."""
    twins = [sum(kind == other for other, _ in given[:i]) for i, (kind, _) in enumerate(given)]
    return [
        name or kind + (str(count + 1) if count else "")
        for (kind, name), count in zip(given, twins, strict=True)
    ]


def named(data: list[Data]) -> list[Data]:
    """Give each data set a name of its own."""
    names = default_names([(settings.kind, settings.name) for settings in data])
    for i, name in enumerate(names):
        if not re.fullmatch(r"\w[\w.-]{0,59}", name):
            raise InputError(
                f"data[{i}].name: '{name}' becomes part of variable and file names, so it may hold "
                "up to 60 letters, digits, and _ . - only; free text goes in title"
            )
        taken = [f"{other}_{part}" for other in names for part in _PARTS_OF_DATA]
        if name in ("chain", "draw", *taken):
            raise InputError(f"data[{i}].name: posterior.h5 uses '{name}' itself; choose another")
        if name in names[:i]:
            raise InputError(f"data[{i}].name: two data sets are named '{name}'")
    return [replace(settings, name=name) for settings, name in zip(data, names, strict=True)]


def check_reference(reference: Reference) -> None:
    counts = {len(thickness) for thickness in reference.stacks}
    if len(counts) > 1 or (reference.stations and reference.thickness):
        raise InputError("reference: give thickness for each station or once, for as many layers")
    layers = counts.pop() + 1
    if not (reference.resistivity or reference.vs):
        raise InputError("reference: needs resistivity or vs")
    for name in ("resistivity", "vs", "vp", "vsh", "density"):
        if (values := getattr(reference, name)) is not None and len(values) != layers:
            raise InputError(
                f"reference: {layers - 1} thicknesses need {layers} values of {name}, "
                "the last for the half-space"
            )


def _check_anisotropy(model: AnyModel, data: list[DataSet]) -> None:
    waves = {wave for each in data for wave in method_of(each.settings).shear_waves(each)}
    if "anisotropy" in model.bounds and len(waves) < 2:
        data[0].warnings.append(
            "model.anisotropy needs both Love and Rayleigh waves, or it shows only its prior"
        )


def _check_depth(max_depth: float, sensed: SensedRange) -> None:
    if max_depth < sensed.shallowest < math.inf:
        raise InputError(
            f"model.max_depth is {max_depth:g} m, but the data see nothing finer than about "
            f'{sensed.shallowest:.0f} m. Lengths are in metres; for km write "{max_depth:g} km"'
        )
    if max_depth < sensed.deepest / 100:
        log.warning(
            f"model.max_depth is {max_depth:g} m, but the data see to about "
            f'{rounded(sensed.deepest)} m. If km were meant, write "{max_depth:g} km"'
        )
