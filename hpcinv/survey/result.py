"""A merged survey, and its table."""

import os
from collections.abc import Iterator
from pathlib import Path

import msgspec
import numpy as np

from hpcinv.config.schema import Run
from hpcinv.errors import InputError
from hpcinv.log import counted, log
from hpcinv.models.base import UNITS
from hpcinv.results.posterior import Variables
from hpcinv.results.summary import write_csv
from hpcinv.storage.files import open_hdf5

LISTED_FAILURES = 20


class Survey(Variables):
    """The contents of survey.h5: a mapping from names to arrays, by station and depth."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()
        try:
            super().__init__(self.path, "/", "survey")
            with open_hdf5(self.path, "survey") as file:
                self._run = msgspec.json.decode(file.attrs["run"], type=Run)
        except (OSError, KeyError, RuntimeError) as error:
            raise InputError(f"{path}: cannot be read as a survey: {error}") from None

    def __repr__(self) -> str:
        return f"<Survey of {counted(self.shapes['station'][0], 'station')}: {self.path}>"

    def report(self) -> Path:
        """Write report.html and figures/ beside survey.h5."""
        from hpcinv.survey.report import write_survey_report  # brings in matplotlib

        return write_survey_report(self, self._run)


def properties_in(survey: Survey) -> list[str]:
    return [name for name in UNITS if f"{name}_median" in survey]


def verdict(survey: Survey) -> tuple[str, bool]:
    """A sentence, and whether all is well."""
    total, failed = len(survey["name"]), np.count_nonzero(survey["failure"] != "")
    unconverged = total - failed - survey["converged"].sum()
    text = f"{total - failed:,} of {counted(total, 'station')} inverted"
    if unconverged:
        worst = np.nanmax(np.r_[1, survey["max_rhat"]])
        text += f"; {unconverged:,} NOT CONVERGED (largest R-hat {worst:.3f}), so raise steps"
    return text + ("." if unconverged else ", and these converged."), not (failed or unconverged)


def conclude_survey(path: Path, report: bool) -> None:
    survey = Survey(path)
    _write_table(survey, path.with_suffix(".csv"))
    log.info(f"survey: {path}, and as a table {path.with_suffix('.csv')}")
    failures = [pair for pair in zip(survey["name"], survey["failure"], strict=True) if pair[1]]
    for name, failure in failures[:LISTED_FAILURES]:
        log.warning(f"station {name}: {failure}")
    text, well = verdict(survey)
    (log.info if well else log.warning)(text)
    if report:
        log.info(f"report: {survey.report()}")


def _write_table(survey: Survey, path: Path) -> None:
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
