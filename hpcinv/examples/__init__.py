"""Ready runs. Each folder holds a run file, whose first line says what it is, and any data."""

from pathlib import Path

from hpcinv.base.errors import InputError, suggestion
from hpcinv.plan.run_file import read_run
from hpcinv.plan.simulate import simulate
from hpcinv.storage.files import write_file

RUN_FILE = "hpcinv.toml"
_HOME = Path(__file__).parent


def descriptions() -> dict[str, str]:
    files = sorted(_HOME.glob(f"*/{RUN_FILE}"))
    return {file.parent.name: file.read_text().split("\n")[0].lstrip("# ") for file in files}


def copy_files(source: Path, folder: Path, force: bool) -> None:
    files = {folder / f.name: f.read_bytes() for f in source.iterdir() if f.is_file()}
    for path, content in files.items():
        if not force and path.exists() and path.read_bytes() != content:
            raise InputError(f"{path}: exists and differs; --force overwrites it")
    for path, content in files.items():
        write_file(path, content)


def write_example(name: str, folder: Path, force: bool = False) -> Path:
    """Copy an example into `folder`, and simulate the data that it does not ship."""
    if name not in descriptions():
        raise InputError(f"no example '{name}'; {suggestion(name, descriptions())}")
    copy_files(_HOME / name, folder, force)
    run, home = read_run(folder / RUN_FILE)
    if any(data.simulate and (force or not (home / data.file).exists()) for data in run.data):
        simulate(run, home, force)
    return folder / RUN_FILE
