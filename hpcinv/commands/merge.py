"""`hpcinv merge`, for one run, several runs, or a survey."""

import argparse
from pathlib import Path

from hpcinv.base.errors import InputError
from hpcinv.parallel.mpi import Ranks
from hpcinv.run.conclusion import conclude
from hpcinv.run.merging import merge
from hpcinv.storage.folder import OutputFolder
from hpcinv.survey.merge import merge_survey
from hpcinv.survey.result import conclude_survey


def main(arguments: argparse.Namespace) -> None:
    folders, into = [OutputFolder(output) for output in arguments.runs], arguments.output
    if len(folders) == 1 and not (into or arguments.drop) and folders[0].problem().is_survey:
        conclude_survey(merge_survey(folders[0]), report=False)
        return
    if len(folders) > 1 and not into:
        raise InputError("name a folder for the pooled runs with --output")
    target = OutputFolder(Path(into).expanduser()) if into else folders[0]
    if into and target.segment_files():
        raise InputError(f"{into}: holds a run of its own; choose another --output")
    conclude(merge(folders, target, Ranks(), arguments.drop, arguments.force), report=False)
