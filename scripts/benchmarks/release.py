"""Release 0.1.0 as a peer. It is installed from this repository's history, once."""

import os
import subprocess
import sys
from pathlib import Path

COMMIT = "2dfc07a"
ROOT = Path(__file__).resolve().parents[2]


def release_python() -> str:
    """An interpreter that has it. HPCINV_RELEASE_PYTHON names one that is there already."""
    if named := os.environ.get("HPCINV_RELEASE_PYTHON"):
        return named
    home = ROOT / "build" / f"release-{COMMIT}"
    python = str(home / "bin" / "python")
    if not (home / "bin" / "hpcinv").exists():
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
        source = f"git+{ROOT.as_uri()}@{COMMIT}"
        subprocess.run([python, "-m", "pip", "install", "--quiet", source], check=True)
    return python
