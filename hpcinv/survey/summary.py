"""A survey in a sentence, and as a table."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hpcinv.analysis.posterior import Variables
from hpcinv.analysis.summary import MISFIT_LABELS
from hpcinv.base.phrases import counted
from hpcinv.base.stopping import leave_if_interrupted
from hpcinv.physics.properties import PROPERTIES
from hpcinv.storage.csv_file import write_csv

_NOT_IN_TABLE = ("station", "depth", "warnings", "doubts")


def properties_in(survey: Variables) -> list[str]:
    return [name for name in PROPERTIES if f"{name}_median" in survey]


def misfits_in(survey: Variables) -> dict[str, str]:
    """The variables that hold a data set's misfit, and their labels."""
    return {
        name: f"{name.removesuffix('_' + measure)}: {label}"
        for name in survey
        for measure, label in MISFIT_LABELS.items()
        if name.endswith(measure)
    }


def verdict(survey: Variables) -> tuple[str, bool]:
    """A few sentences, and whether all is well."""
    done = survey["failure"] == ""
    text = f"{done.sum():,} of {counted(len(done), 'station')} inverted"
    if "trusted" in survey:
        text += f", and {survey['trusted'].sum():,} trusted"
    worst, faults = np.nanmax(np.r_[1, survey["max_rhat"]]), []
    complaints = {
        "converged": f"NOT CONVERGED (largest R-hat {worst:.3f}): allow more steps",
        "fit_passed": "with a POOR FIT: look at the errors and the noise model",
        "prior_passed": "that LEAN ON THE PRIOR: widen it",
    }
    for name, complaint in complaints.items():
        if name in survey and (count := np.sum(done & (survey[name] == 0))):
            faults.append(f" {count:,} {complaint}.")
    return f"{text}.{''.join(faults) or ' All of them converged.'}", done.all() and not faults


def write_table(survey: Variables, path: Path) -> None:
    """One row for each station and depth; a station with no result has one row."""
    columns = {name: survey[name] for name in survey if name not in _NOT_IN_TABLE}
    own = {name: values for name, values in columns.items() if values.ndim == 1}
    profiles = {name: values for name, values in columns.items() if values.ndim == 2}
    depth = survey["depth"]

    def rows() -> Iterator[list[object]]:
        for i, failure in enumerate(own["failure"]):
            leave_if_interrupted()
            start = [values[i] for values in own.values()]
            table = np.column_stack([depth, *(values[i] for values in profiles.values())])
            for row in [[np.nan] * table.shape[1]] if failure else table.tolist():
                yield [*start, *row]

    write_csv(path, [*own, "depth_m", *profiles], rows())
