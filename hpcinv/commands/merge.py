"""`hpcinv merge`, for one run, several runs, or a survey."""

import argparse

from hpcinv.base.errors import InputError
from hpcinv.run.conclusion import conclude
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.merge import merge
from hpcinv.survey.merge import merge_survey
from hpcinv.survey.result import conclude_survey


def merge_runs(outputs: list[str], into: str | None, drop: list[int]) -> None:
    folders = [OutputFolder(output) for output in outputs]
    if len(folders) == 1 and not (into or drop) and folders[0].problem().is_survey:
        conclude_survey(merge_survey(folders[0]), report=False)
        return
    if len(folders) > 1 and not into:
        raise InputError("name a folder for the pooled runs with --output")
    if into and OutputFolder(into).segment_files():
        raise InputError(f"{into}: holds a run of its own; choose another --output")
    conclude(merge(folders, OutputFolder(into or outputs[0]).posterior, drop), report=False)


def main(arguments: argparse.Namespace) -> None:

    merge_runs(arguments.runs, arguments.output, arguments.drop)
