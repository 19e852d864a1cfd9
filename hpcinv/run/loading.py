"""Opening results of either kind."""

import os
from pathlib import Path

from hpcinv.base.errors import InputError
from hpcinv.results.ensemble import Ensemble
from hpcinv.storage.files import kind_of
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.staleness import warn_if_behind
from hpcinv.survey.result import Survey


def load(output_or_file: str | os.PathLike[str]) -> Ensemble | Survey:
    """Open a run's output folder, its posterior.h5, or a survey's survey.h5.

    Returns an Ensemble, or for a survey a Survey. No input file is needed.

    >>> hpcinv.load("out").posterior["n_layers"].ndim
    2
    """
    path = Path(output_or_file)
    if path.is_dir():
        folder = OutputFolder(path)
        path = folder.merged
        if not path.exists() and folder.segment_files():
            raise InputError(f"{folder.path}: is not merged yet; run 'hpcinv merge {folder.path}'")
    if not path.exists():
        raise InputError(f"{path}: no such file")
    if path == (folder := OutputFolder(path.parent)).merged:
        warn_if_behind(folder)
    return Survey(path) if kind_of(path) == "survey" else Ensemble(path)
