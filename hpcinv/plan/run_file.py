"""Reading a run file, with the keys of every registered kind of data."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hpcinv.config.parse import converted
from hpcinv.config.schema import Run
from hpcinv.config.toml import read_toml
from hpcinv.physics.registry import with_kinds

RunSource = str | os.PathLike[str] | Mapping[str, Any]


def read_run(source: RunSource) -> tuple[Run, Path]:
    """The run, and the folder that its paths are relative to."""
    if isinstance(source, Mapping):
        return converted(source, with_kinds(Run), "run"), Path.cwd()
    path = Path(source)
    return converted(read_toml(path), with_kinds(Run), str(path)), path.resolve().parent
