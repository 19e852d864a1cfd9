"""A merged survey."""

import os
from pathlib import Path

import msgspec

from hpcinv.analysis.posterior import Variables
from hpcinv.base.errors import InputError
from hpcinv.base.log import log
from hpcinv.base.phrases import counted
from hpcinv.config.schema import Run
from hpcinv.physics.dataset import Remarks
from hpcinv.physics.registry import with_kinds
from hpcinv.storage.held_file import HeldFile
from hpcinv.survey.summary import verdict, write_table

LISTED_FAILURES, LISTED_DOUBTS = 20, 3


class Survey(Variables):
    """The contents of survey.h5: a mapping from names to arrays, by station and depth.

    "name", "trusted" and "converged" have a value for each station. Profiles such as
    "log10_resistivity_median" are (station, depth), with "depth" in metres.

    >>> doubtful = survey["name"][survey["trusted"] == 0]
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()
        try:
            super().__init__(HeldFile(self.path, "survey"), "/")
            with self.held.opened() as file:
                self._run = msgspec.json.decode(file.attrs["run"], type=with_kinds(Run))
                self._remarks = Remarks(*msgspec.json.decode(file.attrs.get("remarks", "[[],[]]")))
        except (OSError, KeyError, RuntimeError) as error:
            raise InputError(f"{path}: cannot be read as a survey: {error}") from None

    def __repr__(self) -> str:
        return f"<Survey of {counted(self.shapes['station'][0], 'station')}: {self.path}>"

    def report(self) -> Path:
        """Write report.html and figures/ beside survey.h5."""
        from hpcinv.survey.report import write_survey_report  # brings in matplotlib

        self.held.require_in_place()
        return write_survey_report(self, self._run, self._remarks, self.path.parent)


def conclude_survey(path: Path, report: bool) -> None:
    survey = Survey(path)
    text, well = verdict(survey)
    (log.info if well else log.warning)(text)
    write_table(survey, path.with_suffix(".csv"))
    log.info(f"survey: {path}, and as a table {path.with_suffix('.csv')}")
    failures = [pair for pair in zip(survey["name"], survey["failure"], strict=True) if pair[1]]
    for name, failure in failures[:LISTED_FAILURES]:
        log.warning(f"station {name}: {failure}")
    doubts = zip(survey["name"], survey.get("doubts", ()), strict=False)
    for name, doubt in [pair for pair in doubts if pair[1]][:LISTED_DOUBTS]:
        log.warning(f"station {name}: {' '.join(doubt.splitlines())}")
    if report:
        log.info(f"report: {survey.report()}")
