"""survey.csv, in a size that a spreadsheet opens."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hpcinv.analysis.posterior import Variables
from hpcinv.analysis.soundings import Soundings
from hpcinv.base.stopping import leave_if_interrupted
from hpcinv.storage.csv_file import write_csv

MOST_ROWS = 100_000
_LEFT_OUT = ("station", "depth", "warnings", "doubts")
_BLOCK = 1000


def write_table(variables: Variables, survey: Soundings, path: Path) -> None:
    """A row for each station and depth; or if those are too many, one for each station."""
    ranks = {name: len(shape) for name, shape in variables.shapes.items() if name not in _LEFT_OUT}
    own, profiles = ([name for name in ranks if ranks[name] == rank] for rank in (1, 2))
    if len(survey.done) * len(survey.depth) <= MOST_ROWS:
        write_csv(path, [*own, "depth_m", *profiles], _by_depth(variables, survey, own, profiles))
        return
    columns, depths = {name: survey[name] for name in own}, survey.usual_depths()
    for name in profiles:
        if name.endswith(("_median", "_low95", "_high95", "_probability")):
            values = survey.at_depths(name, depths).astype(float).round(4).T
            columns |= {f"{name}_at_{z:g}_m": v for z, v in zip(depths, values, strict=True)}
    write_csv(path, list(columns), _by_station(list(columns.values())))


def _by_depth(
    variables: Variables, survey: Soundings, own: list[str], profiles: list[str]
) -> Iterator[list[object]]:
    """A station with no result has one row."""
    arrays = [variables[name] for name in profiles]
    for i, is_done in enumerate(survey.done):
        leave_if_interrupted()
        start = [survey[name][i] for name in own]
        table = np.column_stack([survey.depth, *(values[i] for values in arrays)])
        for row in table.tolist() if is_done else [[np.nan] * table.shape[1]]:
            yield [*start, *row]


def _by_station(columns: list[np.ndarray]) -> Iterator[tuple[object, ...]]:
    for start in range(0, len(columns[0]), _BLOCK):
        leave_if_interrupted()
        yield from zip(*(each[start : start + _BLOCK].tolist() for each in columns), strict=True)
