"""A survey in a sentence, and as a table."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hpcinv.log import counted
from hpcinv.models.base import UNITS
from hpcinv.results.posterior import Variables
from hpcinv.results.summary import write_csv


def properties_in(survey: Variables) -> list[str]:
    return [name for name in UNITS if f"{name}_median" in survey]


def verdict(survey: Variables) -> tuple[str, bool]:
    """A sentence, and whether all is well."""
    total, failed = len(survey["name"]), np.count_nonzero(survey["failure"] != "")
    unconverged = total - failed - survey["converged"].sum()
    text = f"{total - failed:,} of {counted(total, 'station')} inverted"
    if unconverged:
        worst = np.nanmax(np.r_[1, survey["max_rhat"]])
        text += f"; {unconverged:,} NOT CONVERGED (largest R-hat {worst:.3f}), so raise steps"
    return text + ("." if unconverged else ", and these converged."), not (failed or unconverged)


def write_table(survey: Variables, path: Path) -> None:
    """One row for each station and depth; a station with no result has one row."""
    own = {
        n: survey[n]
        for n, shape in survey.shapes.items()
        if len(shape) == 1 and n not in ("station", "depth", "warnings")
    }
    profiles = {name: survey[name] for name, shape in survey.shapes.items() if len(shape) == 2}
    depth = survey["depth"]

    def rows() -> Iterator[list[object]]:
        for i, failure in enumerate(own["failure"]):
            start = [values[i] for values in own.values()]
            table = np.column_stack([depth, *(values[i] for values in profiles.values())])
            for row in [[np.nan] * table.shape[1]] if failure else table.tolist():
                yield [*start, *row]

    write_csv(path, [*own, "depth_m", *profiles], rows())
