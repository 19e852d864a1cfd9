"""The [[derived]] tables of a run: their checks, and those that `init` proposes."""

import re
from collections.abc import Mapping
from typing import Any

from msgspec.structs import replace

from hpcinv.base.errors import InputError
from hpcinv.base.phrases import significant
from hpcinv.config.parse import converted
from hpcinv.config.schema import AnyModel, Derived
from hpcinv.models import model_of
from hpcinv.models.derived import resolved
from hpcinv.physics.choice import Choice
from hpcinv.physics.properties import NEAR_SURFACE, RESISTIVITY, VS
from hpcinv.problem import Problem

MANTLE_VS = 4.1  # km/s; between that of the lower crust and that of the mantle
CRUST = 10_000.0, 45_000.0  # m: the least depth of a Moho, and of a model that holds one
SOIL_DEPTH = 20.0  # m; shallower data say little of Vs30


def with_derived(problem: Problem) -> Problem:
    if not problem.run.derived:
        return problem
    model, checked = model_of(problem), []
    taken = {"chain", "draw", "station", "depth", "layer", "interface", "log_likelihood", "fit"}
    taken |= {*model.layout(), *model.unknowns(), "resistivity", "traces"}
    taken |= {data.name + ending for data in problem.data for ending in ("", "_chi2")}
    for i, keys in enumerate(problem.run.derived):
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", keys.name):
            raise InputError(
                f"derived[{i}].name: '{keys.name}' becomes the name of a variable, so it must be a "
                "letter and then up to 39 letters, digits and _"
            )
        if keys.name.lower() in taken:
            raise InputError(f"derived[{i}].name: '{keys.name}' is in use; choose another")
        taken.add(keys.name.lower())
        checked.append(resolved(keys, model.properties, f"derived[{i}]"))
    return replace(problem, run=replace(problem.run, derived=checked))


def asked(quantity: str, keys: Mapping[str, Any], properties: list[str]) -> Derived:
    """One that is asked of finished results."""
    table = {"name": "asked", "quantity": quantity, **keys}
    return resolved(converted(table, Derived, "derive"), properties, "derive")


def proposed(model: AnyModel, properties: list[str]) -> list[Choice]:
    """`model` is resolved. The value of each choice is a whole table."""
    found, deepest = [], model.max_depth or 0.0
    if RESISTIVITY.name in properties:
        depths = [0, significant(deepest / 3, 1)]
        table: dict[str, Any] = {"name": "conductance", "quantity": "conductance", "depths": depths}
        found.append(Choice(table, "EM data fix this far better than any resistivity"))
    if VS.name in properties and SOIL_DEPTH <= deepest <= NEAR_SURFACE:
        table = {"name": "vs30", "quantity": "average_vs", "depths": [0, 30]}
        found.append(Choice(table, "building codes class a site by this"))
    if VS.name in properties and deepest >= CRUST[1] and model.bounds[VS.name][1] > MANTLE_VS:
        table = {"name": "moho", "quantity": "depth_to", "depths": [CRUST[0], deepest]}
        table |= {"above": MANTLE_VS} | (
            {"property": "vs"} if RESISTIVITY.name in properties else {}
        )
        found.append(Choice(table, "where Vs first reaches that of the mantle"))
    return found
