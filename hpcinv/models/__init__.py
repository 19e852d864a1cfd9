"""The kinds of earth model: priors, moves and starting states."""

from hpcinv.models.base import EarthModel
from hpcinv.models.field import FieldOfCells
from hpcinv.models.layers import Layers
from hpcinv.problem import Problem

MODELS: dict[str, type[EarthModel]] = {"layers": Layers, "voronoi": Layers, "field": FieldOfCells}


def model_of(problem: Problem) -> EarthModel:
    return MODELS[problem.run.model.kind](problem)
